import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../lib/util/package-root';
import { folderWith } from '../support/synth';

test('a build over that of an older commit leaves nothing whose source is gone', () => {
  const sources = ['lib/tasks/index.ts', 'lib/catalog.json'];
  const kept = ['bundles/lambda.js', 'lib/catalog.json', 'lib/tasks/index.d.ts', 'lib/tasks/index.js'];
  const stale = ['lib/tasks.js', 'lib/tasks.d.ts', 'lib/gone/a.js', 'lib/old.json', 'stacks/old.js'];
  const paths = [...sources, ...[...kept, ...stale].map((path) => `dist/${path}`)];
  const cwd = folderWith(Object.fromEntries(paths.map((path) => [path, ''])));

  execFileSync(process.execPath, [packagePath('dist', 'scripts', 'prune.js')], { cwd });

  const left = readdirSync(join(cwd, 'dist'), { recursive: true });
  expect(left.filter((path) => path.includes('.')).sort()).toEqual(kept);
});
