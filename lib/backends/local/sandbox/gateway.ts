// The one address that a job's AWS clients know. It notes each request to S3 and passes it to the S3 server, and it
// refuses every other service.
import { once } from 'node:events';
import { existsSync, readdirSync, rmdirSync, statSync } from 'node:fs';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { parseS3Url } from '../../../formats/s3-url';
import { messageOf } from '../../../util/errors';
import { makeFolder } from '../../../util/make-folder';
import { type Places, s3Path, s3Root } from './places';
import type { S3Server } from './s3-server';
import { noteTraffic, type Verb } from './traffic';

/** Holds the run's folders and local inputs under their paths, for `aws s3`, which copies only to and from S3. */
export const DIRECT_BUCKET = 'sparkwright-local-files';

const LOOPBACK = '127.0.0.1';
const ACCOUNT = '000000000000';
const UNKEPT = ['acl', 'tagging', 'retention', 'legal-hold'];
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export interface Gateway {
  readonly url: string;
  close(): void;
}

interface Answer {
  readonly status: number;
  readonly body?: string;
}

const tag = (name: string, content: string): string => `<${name}>${content}</${name}>`;
const escaped = (value: string): string => value.replace(/[&<>]/g, (character) => ENTITIES[character] ?? '');
const unescaped = (value: string): string =>
  Object.entries(ENTITIES).reduceRight((plain, [character, entity]) => plain.replaceAll(entity, character), value);
const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

const failure = (status: number, code: string, message: string): Answer => ({
  status,
  body: tag('Error', tag('Code', code) + tag('Message', escaped(message))),
});

async function otherService(service: string, asked: IncomingMessage): Promise<Answer> {
  const form = await text(asked);
  // Jobs put the account's number into buckets' names.
  if (service === 'sts' && form.includes('Action=GetCallerIdentity')) {
    const identity =
      tag('Account', ACCOUNT) + tag('Arn', `arn:aws:iam::${ACCOUNT}:role/local`) + tag('UserId', 'local');
    return { status: 200, body: tag('GetCallerIdentityResponse', tag('GetCallerIdentityResult', identity)) };
  }
  const message = `a local run has S3 and no other AWS service, and the job called ${service}; skip the call when SPARKWRIGHT_LOCAL is set`;
  if (!/(^|&)Action=/.test(form)) return { status: 400, body: JSON.stringify({ __type: 'LocalRun', message }) };
  return { status: 400, body: tag('ErrorResponse', failure(400, 'LocalRun', message).body ?? '') };
}

/** A bucket itself or a key that ends in a slash, which the server would take for a file. */
function onFolder(method: string, path: string): Answer {
  if (method === 'PUT') makeFolder(path);
  if (method !== 'DELETE') return { status: 200 };
  if (isFolder(path) && readdirSync(path).length === 0) rmdirSync(path);
  return { status: 204 };
}

class Handler {
  constructor(
    private readonly server: S3Server,
    private readonly places: Places,
  ) {}

  async handle(asked: IncomingMessage, response: ServerResponse): Promise<Answer | undefined> {
    const { method = 'GET', headers } = asked;
    // A web page that has pointed its own name at this machine must not read the files.
    if (!/^(127\.0\.0\.1|localhost):/.test(headers.host ?? '')) return failure(403, 'AccessDenied', 'unknown host');
    const [, service = 's3'] = /Credential=[^,]*\/([^/,]+)\/aws4_request/.exec(headers.authorization ?? '') ?? [];
    if (service !== 's3') return otherService(service, asked);

    const [, bucket = '', key = '', search] = /^\/([^/?]*)\/?([^?]*)\??(.*)/.exec(asked.url ?? '') ?? [];
    const query = new URLSearchParams(search);
    const url = `s3://${bucket}/${decodeURIComponent(key)}`;
    const source = headers['x-amz-copy-source']?.toString().replace(/^\/|\?versionId=.*/g, '');
    if (source) this.use('read', `s3://${decodeURIComponent(source)}`);

    if (bucket === '') {
      for (const name of readdirSync(s3Root())) this.server.serve(name, join(s3Root(), name));
    } else if (query.has('delete')) {
      const body = await text(asked);
      for (const [, name = ''] of body.matchAll(/<Key>(.*?)<\/Key>/gs)) this.use('write', url + unescaped(name));
      return this.forward(asked, Readable.from([body]), response);
    } else {
      const answer = this.inBucket(method, url, query);
      if (answer) return answer;
    }
    return this.forward(asked, asked, response);
  }

  /** Answers what the server would get wrong, or could say no local path for. */
  private inBucket(method: string, url: string, query: URLSearchParams): Answer | undefined {
    const isBucket = parseS3Url(url).key === '';
    const reads = method === 'GET' || method === 'HEAD';
    if (!isBucket) this.use(reads ? 'read' : 'write', url);
    else if (reads) this.use('list', url + (query.get('prefix') ?? ''));
    if (url.startsWith(`s3://${DIRECT_BUCKET}/`)) return undefined;

    const path = s3Path(url);
    if (reads && !(existsSync(path) && isFolder(path) === url.endsWith('/'))) {
      noteTraffic(this.places.traffic, 'miss', url);
      return failure(
        404,
        isBucket ? 'NoSuchBucket' : 'NoSuchKey',
        `${url} does not exist; for this local run, create ${path}`,
      );
    }
    // The server would take these for the object itself, and overwrite or delete it.
    if (UNKEPT.some((name) => query.has(name)))
      return { status: 200, body: reads ? tag('Unkept', tag('TagSet', '')) : '' };
    if (!url.endsWith('/')) return method === 'DELETE' && isFolder(path) ? { status: 204 } : undefined;
    return method === 'POST' || (isBucket && method === 'GET') ? undefined : onFolder(method, path);
  }

  private use(verb: Verb, url: string): void {
    const bucket = url.split('/')[2] ?? '';
    if (bucket === DIRECT_BUCKET) {
      for (const path of [...this.places.direct].sort()) this.server.serve(join(bucket, path), path);
      return;
    }
    const folder = s3Path(`s3://${bucket}`);
    if (verb === 'write') makeFolder(folder);
    this.server.serve(bucket, folder);
    noteTraffic(this.places.traffic, verb, url);
  }

  private async forward(asked: IncomingMessage, body: Readable, response: ServerResponse): Promise<undefined> {
    const { expect: _answered, ...headers } = asked.headers;
    const passed = request({ socketPath: await this.server.socket(), method: asked.method, path: asked.url, headers });
    body.pipe(passed);
    const [answer] = (await once(passed, 'response')) as [IncomingMessage];
    passed.on('error', () => response.destroy());
    await pipeline(answer, response.writeHead(answer.statusCode ?? 500, answer.rawHeaders));
    return undefined;
  }
}

export async function openGateway(server: S3Server, places: Places): Promise<Gateway> {
  const handler = new Handler(server, places);
  const listener = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, async (asked, response) => {
    const answer = await handler.handle(asked, response).catch((error) => failure(400, 'LocalRun', messageOf(error)));
    if (answer && response.headersSent) response.destroy();
    else if (answer)
      response.writeHead(answer.status, { 'content-length': Buffer.byteLength(answer.body ?? '') }).end(answer.body);
  });
  await once(listener.listen(0, LOOPBACK).unref(), 'listening');
  return {
    url: `http://${LOOPBACK}:${(listener.address() as AddressInfo).port}`,
    close() {
      listener.close().closeAllConnections();
      server.stop();
    },
  };
}
