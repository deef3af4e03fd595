import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { exec, root, scratch } from '../support/cli';

test('a folder is made, and Node does not spin, when the working folder was deleted under a run', async () => {
  const cwd = scratch();
  const program = "fs.rmdirSync(process.cwd()); require(process.argv[1]).makeFolder('out/run')";
  const { code } = await exec(process.execPath, ['-e', program, join(root, 'dist/lib/util/make-folder.js')], { cwd });
  expect([code, existsSync(join(cwd, 'out/run'))]).toEqual([0, true]);
}, 60_000);
