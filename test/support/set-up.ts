import 'reflect-metadata';
import * as typeorm from 'typeorm';
import { flushMatchers } from '../../src/framework/testing';

expect.extend(flushMatchers);

// Only 0.3 has this decorator.
if ('RelationCount' in typeorm !== (globalThis.TYPEORM === '0.3'))
  throw new Error('Jest has resolved another TypeORM than the one that this set-up is for.');
