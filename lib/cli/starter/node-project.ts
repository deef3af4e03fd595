// What makes a new folder a Node project that can run Sparkwright.
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { makeFolder } from '../../util/make-folder';
import { packagePath } from '../../util/package-root';

type Versions = Readonly<Record<string, string>>;

interface Manifest {
  readonly dependencies?: Versions;
  readonly devDependencies?: Versions;
}

const IGNORED = ['node_modules/', 'cdk.out/', '.sparkwright/', 'sparkwright-out/', '__pycache__/', '.venv/'];
const COMPILER_OPTIONS = {
  target: 'es2023',
  module: 'node20',
  types: ['node'],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
};
/** An app imports the first two, and is run and checked by the others. */
const FOR_AN_APP = ['aws-cdk-lib', 'constructs'];
const TOOLS = ['@types/node', 'aws-cdk', 'tsx', 'typescript'];

const toJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

function manifestIn(folder: string): Manifest {
  const file = join(folder, 'package.json');
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) : {};
}

/** Where npm can get this copy again: where it came from, if that is not on this machine, or else its folder. */
export function ownSource(): string {
  const [, project] = /^(.*?)\/node_modules\//.exec(packagePath()) ?? [];
  const { dependencies, devDependencies } = project ? manifestIn(project) : {};
  const source = dependencies?.sparkwright ?? devDependencies?.sparkwright;
  return source && !/^(file:|link:|workspace:|[./])/.test(source) ? source : `file:${packagePath()}`;
}

/** By file name. */
export function projectSettings(folder: string, isApp: boolean): Map<string, string> {
  const { dependencies, devDependencies } = manifestIn(packagePath());
  const ours: Versions = { ...dependencies, ...devDependencies };
  const versionsOf = (names: readonly string[]): Versions =>
    Object.fromEntries(names.map((name) => [name, (ours[name] ?? '').replace(/^(?=\d)/, '^')]));
  const sparkwright = ownSource();
  const name =
    basename(resolve(folder))
      .toLowerCase()
      .match(/[a-z\d]+/g)
      ?.join('-') ?? 'spark-jobs';
  const manifest = {
    name,
    private: true,
    scripts: { start: `sparkwright run ${isApp ? 'WordCount' : 'jobs.yaml'} --local`, ...(isApp && { test: 'tsc' }) },
    dependencies: { ...(isApp && versionsOf(FOR_AN_APP)), sparkwright },
    devDependencies: isApp ? versionsOf(TOOLS) : undefined,
  };

  const files = new Map([
    ['package.json', toJson(manifest)],
    ['.gitignore', `${IGNORED.join('\n')}\n`],
  ]);
  if (isApp)
    files.set('tsconfig.json', toJson({ compilerOptions: COMPILER_OPTIONS, exclude: ['node_modules', 'cdk.out'] }));
  // Without it npm links the folder, and the project has two copies of the CDK.
  if (sparkwright.startsWith('file:')) files.set('.npmrc', 'install-links=true\n');
  return files;
}

/** Lets npx find this copy's commands before anything is installed. `npm install` replaces the links. */
export function linkCommands(folder: string): void {
  const links = join(folder, 'node_modules', '.bin');
  if (existsSync(links)) return;
  makeFolder(links);
  symlinkSync(packagePath('dist', 'bin', 'sparkwright.js'), join(links, 'sparkwright'));
  symlinkSync(join(dirname(require.resolve('aws-cdk/package.json')), 'bin', 'cdk'), join(links, 'cdk'));
}
