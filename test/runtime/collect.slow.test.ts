import { setImmediate } from 'node:timers/promises';
import { synthWorkflow } from '../support/synth';
import { World } from './world';

test('100,000 files are copied side by side and once each, over as many invocations as it takes', async () => {
  const output = Object.fromEntries(Array.from({ length: 100_000 }, (_, at) => [`part-${at}`, 'x']));
  const world = new World(synthWorkflow(), { steps: { job: { output } } });
  let [copies, underWay, most] = [0, 0, 0];
  world.around = async (point, call) => {
    if (point !== 'store.copy') return call();
    copies++;
    world.time += 20;
    most = Math.max(most, ++underWay);
    await setImmediate(call());
    underWay--;
  };
  const { record } = await world.run();
  expect([record.output.files, world.output().length]).toEqual([100_000, 100_000]);
  expect(world.tasks.filter(({ event }) => event.action === 'collect')).toHaveLength(4);
  // The one more is the event logs' marker.
  expect([copies, most]).toEqual([100_001, 32]);
});
