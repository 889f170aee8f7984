import * as hdfs from './hdfs.js';
import * as kafka from './kafka.js';
import * as s3 from './s3.js';
import * as spark from './spark.js';

/**
 * Each has `lack()`, why it can't start or nothing; `fetch()`; `start(options)`; its `usualPort`; and
 * `advice(started)`, a line that says where it is and then commands to try.
 */
export const services = { s3, spark, kafka, hdfs };
