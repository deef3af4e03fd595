import { publishLatest } from '../../lib/runtime/data/latest';
import { Run } from '../../lib/runtime/run';
import { synthWorkflow } from '../support/synth';
import { World } from './world';

const synthesized = synthWorkflow();

test('an empty output is a result', async () => {
  const { record } = await new World(synthesized).run();
  expect(record).toMatchObject({ status: 'SUCCEEDED', output: { files: 0, bytes: 0 } });
});

test('latest.json names the run that started last, in whatever order the runs end', async () => {
  const world = new World(synthesized);
  const publish = (hour) =>
    publishLatest(new Run(world.backend(), world.workflow, `run-${hour}`), {
      timings: { startedAt: `2026-01-05T0${hour}:00:00Z` },
    });
  await Promise.all([1, 3, 2].map(publish));
  expect(world.result('latest.json').runId).toBe('run-3');
  await publish(0);
  expect(world.result('latest.json').runId).toBe('run-3');
});

test('a latest.json from a later release is refused, and left as it is', async () => {
  const world = new World(synthesized);
  world.store.put(`${world.workflow.results}/latest.json`, '{"formatVersion": 2}');
  expect((await world.run()).cause).toContain('upgrade Sparkwright');
  expect(world.result('latest.json')).toEqual({ formatVersion: 2 });
});
