// The jars that a local run puts on Spark's class path in place of EMR's.
import { rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { zipFolder } from '../../../formats/zip';
import { makeFolder } from '../../../util/make-folder';
import { cached } from '../toolchain/cache';
import { classFile, type JvmClass } from './class-file';
import { CORE_SITE, FILE_SYSTEMS } from './file-systems';

/** Jobs name these in their settings. Locally, Glue is the Hive catalog and S3 is reached through Hadoop. */
const ICEBERG_STAND_INS: readonly JvmClass[] = [
  { name: 'org.apache.iceberg.aws.glue.GlueCatalog', parent: 'org.apache.iceberg.hive.HiveCatalog' },
  { name: 'org.apache.iceberg.aws.s3.S3FileIO', parent: 'org.apache.iceberg.hadoop.HadoopFileIO' },
];

async function jar(name: string, classes: readonly JvmClass[], texts: Record<string, string> = {}): Promise<string> {
  const files = [
    ...classes.map((one) => [`${one.name.replaceAll('.', '/')}.class`, classFile(one)] as const),
    ...Object.entries(texts),
  ];
  const folder = await cached(name, files, async (draft) => {
    const loose = join(draft, 'classes');
    for (const [path, content] of files) {
      makeFolder(dirname(join(loose, path)));
      await writeFile(join(loose, path), content);
    }
    await zipFolder(loose, join(draft, `${name}.jar`));
    await rm(loose, { recursive: true });
  });
  return join(folder, `${name}.jar`);
}

/** Its core-site.xml reaches every Hadoop configuration, those that a job makes itself too. */
export function fileSystemsJar(): Promise<string> {
  const properties = Object.entries(CORE_SITE).map(
    ([key, value]) => `<property><name>${key}</name><value>${value}</value></property>`,
  );
  return jar('file-systems', FILE_SYSTEMS, {
    'core-site.xml': `<configuration>${properties.join('')}</configuration>`,
  });
}

export const icebergStandInsJar = (): Promise<string> => jar('iceberg-stand-ins', ICEBERG_STAND_INS);
