// The project's Hive metastore and warehouse, which last from run to run.
import { existsSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Settings } from '../../../plan/spec';
import { makeFolder } from '../../../util/make-folder';
import { homeFolder, homePath } from '../home';

/** Where EMR has it. */
export const WAREHOUSE = '/user/spark/warehouse';
/** One JVM at a time can open the metastore, and Hive tries again every two seconds. */
const ATTEMPTS_BESIDE_OTHER_RUNS = 900;

export function resetCatalog(): void {
  rmSync(homePath('catalog'), { recursive: true, force: true });
}

export class LocalCatalog {
  private readonly metastore = homePath('catalog', 'metastore');
  private readonly warehouse = homeFolder('catalog', 'warehouse');
  private readonly before = new Set(readdirSync(this.warehouse));

  /** Derby writes `log` when a step opens the metastore. */
  constructor(
    hdfs: string,
    readonly log: string,
    private readonly isAlone: () => boolean,
  ) {
    // Derby writes this file last, and cannot go on with a metastore whose making was interrupted.
    if (isAlone() && !existsSync(join(this.metastore, 'service.properties'))) {
      rmSync(this.metastore, { recursive: true, force: true });
    }
    for (const path of [WAREHOUSE, '/user/hive/warehouse']) {
      makeFolder(dirname(join(hdfs, path)));
      symlinkSync(this.warehouse, join(hdfs, path));
    }
  }

  get wasUsed(): boolean {
    return existsSync(this.log);
  }

  /** These win over the user's, which may name a real metastore. */
  settings(): Settings {
    const hive = {
      'hive.metastore.uris': '',
      'javax.jdo.option.ConnectionURL': `jdbc:derby:;databaseName=${this.metastore};create=true`,
      'javax.jdo.option.ConnectionDriverName': 'org.apache.derby.jdbc.EmbeddedDriver',
      'javax.jdo.option.ConnectionUserName': 'APP',
      'datanucleus.schema.autoCreateAll': 'true',
      'hive.metastore.schema.verification': 'false',
      // Iceberg would wait for Hive's lock tables, which Derby lacks.
      'iceberg.engine.hive.lock-enabled': 'false',
      ...(!this.isAlone() && { 'hive.hmshandler.retry.attempts': String(ATTEMPTS_BESIDE_OTHER_RUNS) }),
    };
    return Object.fromEntries(Object.entries(hive).map(([key, value]) => [`spark.hadoop.${key}`, value]));
  }

  /** A session without Hive forgets its tables, and their folders would be in the way of the next run. */
  close(): void {
    if (this.wasUsed || !this.isAlone() || !existsSync(this.warehouse)) return;
    for (const name of readdirSync(this.warehouse).filter((entry) => !this.before.has(entry))) {
      rmSync(join(this.warehouse, name), { recursive: true, force: true });
    }
  }
}
