// A spark-submit that was written for YARN, as one for this machine.
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isS3Url } from '../../../formats/s3-url';
import type { Settings } from '../../../plan/spec';
import { makeFolder } from '../../../util/make-folder';
import { localPath } from '../sandbox/places';
import { librariesIn } from '../toolchain/emr-jars';
import { localize } from './files';
import type { LocalCommand, Rehearsal, StepSetup } from './setup';
import { classification, clusterSettings, localSettings } from './spark-settings';

export const SPARK_PROGRAMS = ['spark-submit', 'spark-sql', 'pyspark'];

const FLAGS_WITHOUT_VALUE = /^(--verbose|-v|--supervise|-S|--silent|--version)$/;
const CLUSTER_FLAGS = /^--(master|queue|num-executors|(executor|driver)-(memory|cores))$/;
/** Each stands for a setting, and wins over it. */
const SETTING_OF: Settings = {
  '--deploy-mode': 'spark.submit.deployMode',
  '--packages': 'spark.jars.packages',
  '--jars': 'spark.jars',
  '--py-files': 'spark.submit.pyFiles',
  '--files': 'spark.files',
  '--archives': 'spark.archives',
};
const FILE_FLAGS = ['--jars', '--py-files', '--files', '--archives'];

interface Submission {
  readonly settings: Settings;
  readonly options: readonly string[];
  /** The application and its arguments. */
  readonly rest: readonly string[];
}

function parse(args: readonly string[], defaults: Settings): Submission {
  const [rest, options] = [[...args], [] as string[]];
  const conf: Record<string, string> = {};
  const flagged: Record<string, string> = {};
  while (rest[0]?.startsWith('-')) {
    const [flag = '', ...attached] = (rest.shift() ?? '').split('=');
    if (FLAGS_WITHOUT_VALUE.test(flag)) {
      options.push(flag);
      continue;
    }
    const value = attached.length > 0 ? attached.join('=') : (rest.shift() ?? '');
    const key = SETTING_OF[flag];
    if (flag === '--conf' || flag === '-c') conf[value.split('=', 1).join()] = value.slice(value.indexOf('=') + 1);
    else if (key) flagged[key] = value;
    else if (flag === '--master' && value === 'yarn-cluster') flagged['spark.submit.deployMode'] = 'cluster';
    else if (!CLUSTER_FLAGS.test(flag)) options.push(flag, value);
  }
  return { settings: { ...defaults, ...conf, ...flagged }, options, rest };
}

/** The variables of a process of the run: this machine's, then the step's own, then those that seal the run. */
export function environmentOf(
  { toolchain, env, pythonPath }: StepSetup,
  own: Settings,
  folder: string,
): NodeJS.ProcessEnv {
  const imports = [...(own.PYTHONPATH?.split(':') ?? []).map((path) => resolve(folder, path)), ...pythonPath];
  return { ...toolchain.env, ...own, ...env, PYTHONPATH: imports.join(delimiter) };
}

function driverVariables(settings: Settings, { configurations, toolchain }: StepSetup): Settings {
  const exported = classification(classification(configurations, 'spark-env')?.Configurations, 'export')?.Properties;
  const ofMaster = Object.entries(settings).flatMap(([key, value]) => {
    const [, name] = /^spark\.yarn\.appMasterEnv\.(.+)/.exec(key) ?? [];
    return name ? [[name, value] as const] : [];
  });
  const ofNode = Object.entries(exported ?? {}).filter(([name]) => !(name in toolchain.env));
  return Object.fromEntries([...ofNode, ...ofMaster].filter(([name]) => !/^(PYSPARK_|JAVA_HOME$)/.test(name)));
}

async function fileOptions(settings: Settings, rehearsal: Rehearsal, folder: string): Promise<string[]> {
  const options: string[] = [];
  for (const flag of FILE_FLAGS) {
    const listed = [settings[SETTING_OF[flag] ?? ''], settings[`spark.yarn.dist.${flag.slice(2)}`]].join(',');
    // Those of EMR's own jars that the job names are on the class path already.
    const references = listed
      .split(',')
      .map((one) => one.trim())
      .filter((one) => one && librariesIn(one).length === 0);
    const urls: string[] = [];
    if (flag === '--jars' && /iceberg/.test([...references, settings['spark.jars.packages']].join())) {
      urls.push(pathToFileURL(rehearsal.icebergStandIns).href);
    }
    for (const reference of new Set(references)) {
      if (/^(https?|ftp|ivy):/.test(reference)) urls.push(reference);
      else urls.push(pathToFileURL(await localize(reference, rehearsal, folder, flag === '--archives')).href);
    }
    if (urls.length > 0 && flag !== '--archives') options.push(flag, urls.join(','));
  }
  return options;
}

export async function sparkCommand(
  [program = '', ...args]: readonly string[],
  variables: Settings,
  rehearsal: Rehearsal,
  folder: string,
): Promise<LocalCommand & { readonly inContainer: boolean }> {
  const { settings, options, rest } = parse(args, clusterSettings(rehearsal));
  const inContainer = settings['spark.submit.deployMode'] === 'cluster';
  const files = await fileOptions(settings, rehearsal, folder);
  const [file, ...ownArgs] = rest;
  // A driver on the primary node runs a file of the node where it lies, beside its modules.
  const place = async (one: string): Promise<string> =>
    inContainer || isS3Url(one) ? localize(one, rehearsal, folder) : (await rehearsal.locate(one)).path;
  const application = file === undefined ? [] : [await place(file), ...ownArgs];

  const env = environmentOf(rehearsal, { ...driverVariables(settings, rehearsal), ...variables }, folder);
  // A packed environment brings its interpreter along; the cluster's own is not on this machine.
  const python = settings['spark.pyspark.python'] ?? settings['spark.yarn.appMasterEnv.PYSPARK_PYTHON'];
  if (python?.startsWith('./')) env.PYSPARK_PYTHON = resolve(folder, python);

  const listKeys = FILE_FLAGS.map((flag) => SETTING_OF[flag]);
  const conf = Object.entries(localSettings(settings, rehearsal, folder)).filter(([key]) => !listKeys.includes(key));
  // Spark does not start without this folder, which a cluster has.
  const events = Object.fromEntries(conf)['spark.eventLog.dir'];
  if (events && !events.startsWith('file:')) makeFolder(localPath(events, rehearsal.places));
  const argv = [
    ...[join(rehearsal.toolchain.sparkHome, 'bin', program), '--master', 'local[*]', ...files],
    ...conf.flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
    ...[...options, ...application],
  ];
  return { argv, env, inContainer };
}
