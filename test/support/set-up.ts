import 'reflect-metadata';
import { flushMatchers } from '../../src/framework/testing';

expect.extend(flushMatchers);
