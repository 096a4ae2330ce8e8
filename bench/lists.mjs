// Everyday lists on the one-column indexes that apps have, beside hand-written queries.
import { onMongodb } from './lists/mongodb.mjs';
import { onMysql, onPostgres } from './lists/sql.mjs';
import { heading } from './measure.mjs';

const SERVERS = {
  BENCH_POSTGRES_URL: onPostgres,
  BENCH_MYSQL_URL: onMysql,
  BENCH_MONGODB_URL: onMongodb,
};

export async function run() {
  for (const [variable, measure] of Object.entries(SERVERS)) {
    if (process.env[variable]) await measure(process.env[variable]);
    else heading(`Lists on one database are skipped: set ${variable}.`);
  }
}
