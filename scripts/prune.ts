// Deletes from dist/ what was compiled from a source that is gone. tsc leaves it, and Node would take an old tasks.js
// over a new tasks/index.js. The rest stays, since a run or a synth may be reading it.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const COMPILED = ['bin', 'lib', 'scripts', 'stacks'];

for (const folder of COMPILED.filter((name) => existsSync(join('dist', name)))) {
  for (const file of readdirSync(join('dist', folder), { recursive: true, encoding: 'utf8' })) {
    const source = join(folder, file.replace(/\.(d\.ts|js)$/, '.ts'));
    if (!existsSync(source)) rmSync(join('dist', folder, file), { recursive: true, force: true });
  }
}
