// rclone's S3 server, on a socket that only this user can open.
import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { UserError } from '../../../util/errors';
import { makeFolder } from '../../../util/make-folder';
import { type ProcessGroup, startGroup } from '../steps/process-group';
import { installTool, type Python } from '../toolchain/python';
import { lastLines } from '../toolchain/tool';

const RCLONE = 'rclone-bin==1.75.2';

export class S3Server {
  private started?: Promise<string>;
  private group?: ProcessGroup;
  private socketFolder?: string;

  /** It serves links that it keeps in `folder`. */
  constructor(
    private readonly folder: string,
    private readonly python: Python,
    private readonly note: (text: string) => void,
  ) {}

  /** Serves a local file or folder as `name`: a bucket, or a bucket and a key. */
  serve(name: string, path: string): void {
    const link = join(this.folder, 'buckets', name);
    if (existsSync(link) || !existsSync(path)) return;
    makeFolder(dirname(link));
    symlinkSync(path, link);
  }

  /** The first call installs and starts it, so a job that never asks pays nothing. */
  socket(): Promise<string> {
    this.started ??= this.start();
    return this.started;
  }

  stop(): void {
    this.group?.stop();
    if (this.socketFolder) rmSync(this.socketFolder, { recursive: true, force: true });
  }

  private async start(): Promise<string> {
    const tool = await installTool(this.python, RCLONE, this.note);
    // A socket's path must be short.
    this.socketFolder = mkdtempSync(join(tmpdir(), 'sparkwright-'));
    const [socket, buckets] = [join(this.socketFolder, 's3'), join(this.folder, 'buckets')];
    makeFolder(buckets);
    const argv = [
      ...[join(tool, 'bin', 'rclone'), 'serve', 's3', buckets, '--addr', `unix://${socket}`, '--copy-links'],
      // Spark writes the same folders behind its back.
      ...['--dir-cache-time', '0s', '--config', '', '--cache-dir', join(this.folder, 'cache')],
    ];
    this.group = startGroup({ argv, env: { PATH: process.env.PATH, HOME: this.folder } }, this.folder, this.folder);
    const ended = this.group.ended.then(() => true);
    while (!existsSync(socket)) {
      if (!(await Promise.race([ended, setTimeout(10, false)]))) continue;
      const printed = lastLines(readFileSync(join(this.folder, 'stderr'), 'utf8'), 5);
      throw new UserError(`the local S3 server did not start:\n${printed}; delete ${tool} to have it installed again`);
    }
    return socket;
  }
}
