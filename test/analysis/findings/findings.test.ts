import { findingsOf } from '../../../lib/analysis/findings/findings';
import { describeWithFieldData, fieldData } from '../../support/field-data';
import { application, healthyStage, MIB, times } from '../event-log/made-up-log';
import { readEvents, readOne } from '../event-log/read-log';
import { sqlScan } from '../event-log/spark-events';

const findingsIn = async (spec) => findingsOf([await readEvents(application(spec))]);
const after = (...stages) => ({ stages: [{ tasks: times(8, { ms: 2000 }) }, ...stages] });
const withSlow = (usual, slow, count = 15) => after({ tasks: [slow, ...times(count, usual)] });
const slowStart = { tasks: [{ ms: 22_000 }, ...times(7, { ms: 19_000 }), ...times(24, { ms: 4000 })] };
const local = { 'spark.master': 'local[8]' };
const scan = (fields) => ({ tasks: times(8, { ms: 20_000, input: 128 * MIB }), ...fields });
const file = (Format, ReadSchema, PartitionFilters = '[]') => ({
  Location: 'InMemoryFileIndex(1 paths)[s3://b/trips]',
  Format,
  ReadSchema,
  PartitionFilters,
});
const twoQueries = (first, second) => ({
  before: [sqlScan(1, first), sqlScan(2, second)],
  stages: [scan({ counters: [1] }), scan({ counters: [2] })],
});
const failing = (error) => after({ tasks: [{ reason: 'ExceptionFailure', error }, ...times(7, {})] });

test.each([
  [
    'skew',
    'a hot key',
    withSlow({ ms: 2000, shuffle: MIB }, { ms: 40_000, shuffle: 900 * MIB }),
    /stage 1 .* 40 s, 20.0 times .* 900 MiB/,
    /salt.*Adaptive execution is on/,
  ],
  [
    'skew',
    'a hot key in Spark 3.1',
    { ...withSlow({ shuffle: MIB }, { ms: 9000, shuffle: 9 * MIB }), version: '3.1.2' },
    /9 s/,
    /adaptive.enabled=true/,
  ],
  ['skew', 'one of two tasks', withSlow({ shuffle: MIB }, { ms: 9000, shuffle: 9 * MIB }, 1), /9.0 times/, /salt/],
  [
    'skew',
    'a hot key after a slow start',
    { stages: [slowStart, { tasks: [{ ms: 9000, shuffle: 9 * MIB }, ...times(15, { shuffle: MIB })] }] },
    /^stage 1 .* 9 MiB in [^;]*$/,
    /salt the hot keys/,
  ],
  [
    'skew',
    'a task that is slow after a slow start',
    { stages: [{ tasks: [...slowStart.tasks, { ms: 40_000 }] }] },
    /ran for 40 s/,
    /speculation/,
  ],
  ['skew', 'one large file', withSlow({ input: MIB }, { ms: 30_000, input: 500 * MIB }), /500 MiB/, /splittable/],
  ['skew', 'a slow host', withSlow({ input: MIB }, { ms: 30_000, input: MIB }), /30 s/, /host-1 is slow.*speculation/],
  [
    'empty-partitions',
    'empty tasks',
    after({ tasks: [{ shuffle: MIB }, ...times(999, { ms: 50 })] }),
    /999 of the 1,000/,
    /shuffle.partitions=8 /,
  ],
  [
    'too-many-partitions',
    'small files',
    after({ tasks: times(2000, { ms: 30, input: 20_000 }) }),
    /2,000 tasks .* 19.5 KiB/,
    /coalesce\(8\)/,
  ],
  [
    'spill',
    'spill',
    after({ tasks: times(8, { shuffle: 200 * MIB, spill: 128 * MIB }) }),
    /spilled 1 GiB to disk \(4 GiB/,
    /partitions to 32 /,
  ],
  [
    'garbage-collection',
    'a full heap',
    { ...after({ tasks: times(8, { ms: 60_000, gc: 18_000 }) }), settings: { 'spark.executor.memory': '2048M' } },
    /30% .* stage 1/,
    /executor.memory from 2 GiB/,
  ],
  [
    'idle-cores',
    'too few tasks',
    after({ tasks: times(2, { ms: 300_000 }) }),
    /8 cores .* 75%.* 5 min with 2 tasks/,
    /repartition to 8/,
  ],
  [
    'idle-cores',
    'work on the driver',
    after({ ...healthyStage, pause: 300_000 }),
    /93% no task ran/,
    /from the driver/,
  ],
  [
    'fewer-executors',
    'a small cluster',
    { stages: times(2, healthyStage), settings: { 'spark.executor.instances': '5' } },
    /asked for 5 .* more than 2/,
    /add nodes/,
  ],
  [
    'lost-executors',
    'a lost node',
    { removals: ['Container released on a *lost* node'] },
    /1 executor lost \(1 on host-1\)/,
    /Spot/,
  ],
  [
    'too-little-memory',
    'a killed container',
    { removals: ['Container killed by YARN for exceeding physical memory limits. 5.6 GB of 5.5 GB'] },
    /5.6 GB/,
    /memoryOverhead/,
  ],
  [
    'too-little-memory',
    'a heap error',
    failing({ 'Class Name': 'java.lang.OutOfMemoryError' }),
    /heap of 1 GiB/,
    /executor.memory=2g/,
  ],
  [
    'repeated-scan',
    'an RDD used twice',
    { stages: times(2, scan({ path: 's3://b/logs' })) },
    /2 times, by stages 0 and 1: 2 GiB .* s3:\/\/b\/logs/,
    /persist/,
  ],
  [
    'repeated-scan',
    'two queries of a CSV',
    twoQueries(file('CSV', 'a'), file('CSV', 'b')),
    /s3:\/\/b\/trips,/,
    /persist/,
  ],
  [
    'too-few-partitions',
    'huge tasks',
    after({ tasks: times(8, { ms: 600_000, shuffle: 2048 * MIB }) }),
    /8 tasks for 16 GiB .* 10 min on 2 GiB/,
    /shuffle.partitions=128,/,
  ],
  [
    'too-few-partitions',
    'one file',
    after({ tasks: [{ ms: 60_000, input: 200 * MIB }] }),
    /1 task for 200 MiB on 8 cores/,
    /splittable/,
  ],
  ['failed-tasks', 'a retry', failing({}), /1 task attempt failed .*RuntimeException: boom/, /maxFailures/],
])('warns of %s for %s', async (id, _, spec, message, fix) => {
  const finding = (await findingsIn(spec)).find((found) => found.id === id);
  expect(finding).toMatchObject({
    id,
    severity: 'warning',
    message: expect.stringMatching(message),
    fix: expect.stringMatching(fix),
  });
});

test.each([
  ['an even load', {}],
  [
    'a tiny local run',
    { settings: local, stages: [{ pause: 9000, tasks: [{ ms: 900, gc: 400 }, { ms: 20 }, { ms: 9 }] }] },
  ],
  ['a slow first task on an executor', { stages: [{ tasks: [{ ms: 7000 }, ...times(99, { ms: 500 })] }] }],
  ['a slow first task on every core', { stages: [slowStart] }],
  ['a later stage that is the first to start Python', after(slowStart)],
  ['a slow task among many waves', withSlow({ ms: 2000, shuffle: MIB }, { ms: 9000, shuffle: 9 * MIB }, 400)],
  [
    'a full task and the rest, on one core',
    { ...withSlow({ shuffle: MIB }, { ms: 9000, shuffle: 9 * MIB }, 1), executors: 1, cores: 1 },
  ],
  ['a short stage of one task', { stages: [healthyStage, { tasks: [{ ms: 3000, shuffle: 20 * MIB }] }] }],
  [
    'collections that overlap tasks of no time',
    { stages: [healthyStage, { tasks: [...times(80, { ms: 2000 }), ...times(40, { ms: 0, gc: 2000 })] }] },
  ],
  ['many tasks that make their own rows', after({ tasks: times(600, { ms: 400 }) })],
  [
    'executors given back',
    { removals: ['Executor killed by driver.', 'Container c_1 exited from explicit termination request.'] },
  ],
  ['dynamic allocation', { settings: { 'spark.executor.instances': '9', 'spark.dynamicAllocation.enabled': 'true' } }],
  ["a cluster's settings in a local run", { settings: { ...local, 'spark.executor.instances': '9' } }],
  ['a cached input', { stages: times(2, scan({ path: 's3://b/logs', cached: true })) }],
  [
    'a look at the header',
    { stages: [{ path: '/a.csv', tasks: [{ ms: 50, input: 65_536 }] }, scan({ path: '/a.csv' })] },
  ],
  ['other columns of a Parquet file', twoQueries(file('Parquet', 'a'), file('Parquet', 'b'))],
  ['other partitions of a table', twoQueries(file('CSV', 'a', '[day#1 = 1]'), file('CSV', 'a', '[day#2 = 2]'))],
  [
    'a stage that adaptive execution cancels',
    after({ ...healthyStage, failure: 'Job 1 cancelled part of cancelled job group' }),
  ],
  ['a stage that a retry mends', after({ ...healthyStage, failure: 'fetch' }, { ...healthyStage, id: 1, attempt: 1 })],
])('finds nothing in %s', async (_, spec) => {
  expect(await findingsIn(spec)).toEqual([]);
});

test.each([
  [
    'too-much-memory',
    { settings: { 'spark.executor.memory': '20g' }, stages: [{ tasks: times(8, { ms: 90_000, heap: 2048 * MIB }) }] },
    /20 GiB .* 2 GiB \(10%\)/,
  ],
  ['spill', after({ tasks: times(8, { shuffle: 200 * MIB, spill: 1024 }) }), /8 KiB/],
  ['empty-partitions', after({ tasks: [{ ms: 5, shuffle: 5000 }, ...times(199, { ms: 5 })] }), /199 of the 200/],
  ['idle-cores', { ...after({ ...healthyStage, pause: 300_000 }), name: 'PySparkShell' }, /no task ran/],
])('only remarks on %s when it costs little', async (id, spec, message) => {
  expect(await findingsIn(spec)).toMatchObject([{ id, severity: 'info', message: expect.stringMatching(message) }]);
});

test('a failed stage comes first, and each of several applications is named', async () => {
  const spills = await readEvents(application({ name: 'a', stages: [{ tasks: times(8, { spill: 64 * MIB }) }] }));
  const fails = await readEvents(
    application({ name: 'b', stages: [{ ...healthyStage, failure: 'Job aborted\n\tat x' }] }),
  );
  expect(findingsOf([spills, fails])).toMatchObject([
    { severity: 'error', message: 'b (app-1): stage 0 failed: Job aborted' },
    { id: 'spill', message: expect.stringMatching(/^a \(app-1\): /) },
  ]);
});

test('a stage in which every task failed is a failure, whatever its figures and its status', async () => {
  const tasks = times(8, { reason: 'ExceptionFailure', ms: 60_000, gc: 50_000, spill: 900 * MIB });
  expect(await findingsIn(after({ tasks }))).toMatchObject([
    { id: 'failed-stage', message: 'stage 1 failed: java.lang.RuntimeException: boom' },
    { id: 'failed-tasks' },
  ]);
});

test('warnings are ranked by the time at stake, which has a price if the run had one', async () => {
  const collecting = { tasks: times(8, { ms: 100_000, gc: 60_000 }) };
  const skewed = (ms) => ({ tasks: [{ ms, shuffle: 90 * MIB }, ...times(7, { shuffle: MIB })] });
  const ranked = async (ms) =>
    findingsOf([await readEvents(application({ stages: [collecting, skewed(ms)] }))], 0.5).map(
      ({ id, secondsAtStake, usdAtStake }) => [id, secondsAtStake, usdAtStake],
    );
  expect(await ranked(21_000)).toEqual([
    ['garbage-collection', 60, 30],
    ['skew', 20, 10],
  ]);
  expect(await ranked(91_000)).toEqual([
    ['skew', 90, 45],
    ['garbage-collection', 60, 30],
  ]);
});

test.each([
  ['app-1.inprogress', 'info', /in progress/],
  ['app-1', 'warning', /cut short/],
])('a log named %s with no end is incomplete', async (name, severity, message) => {
  const findings = findingsOf([await readEvents([...application()].slice(0, -1), name)]);
  expect(findings).toMatchObject([{ id: 'incomplete-log', severity, message: expect.stringMatching(message) }]);
});

describeWithFieldData('public logs', () => {
  test.each([
    ['rapids_attempt_1_eventlog.zstd', ['skew'], '7.3 times'],
    ['aqeshuffle_eventlog.zstd', ['spill'], '113 MiB'],
    ['local-1776286786993.zstd', ['failed-stage', 'failed-tasks', 'spill'], 'deliberate permanent failure'],
    [
      'tasks_executors_fail_compressed_eventlog.zstd',
      ['failed-stage', 'lost-executors', 'failed-tasks'],
      '2 executors',
    ],
    ['truncated_eventlog', ['incomplete-log'], 'cut short'],
    ['advisor_job_spark_shell', [], 'stood idle'],
    ['eventlog_v2_local-1623876083964', [], '[]'],
    ['local-1430917381534', [], '[]'],
  ])('%s is warned of %j', async (log, ids, evidence) => {
    const findings = findingsOf([await readOne(fieldData('event-logs', log))]);
    expect(findings.filter(({ severity }) => severity !== 'info').map(({ id }) => id)).toEqual(ids);
    expect(JSON.stringify(findings)).toContain(evidence);
  });

  test.each([
    ['db_sim_eventlog', [], '[]'],
    ['application_1472176676028_407508_1', ['too-few-partitions'], '40 tasks for 67.2 GiB on 200 cores'],
    ['gpu_oom_eventlog.zstd', ['failed-stage', 'failed-tasks', 'too-many-partitions'], 'listing folders'],
    ['local-1776286804625.zstd', ['failed-stage', 'failed-tasks'], 'stage 5 failed'],
    ['python_udf_eventlog', ['python-udf'], 'multiply_by_two a row at a time, for 20 rows'],
    ['pandas_execs_eventlog.zstd', ['empty-partitions'], '181 of the 200'],
  ])('%s has only %j', async (log, ids, evidence) => {
    const findings = findingsOf([await readOne(fieldData('more-event-logs', log))]);
    expect(findings.map(({ id }) => id)).toEqual(ids);
    expect(JSON.stringify(findings)).toContain(evidence);
  });
});
