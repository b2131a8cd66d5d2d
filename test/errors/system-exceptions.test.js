import { threadId } from 'node:worker_threads';
import * as shmorb from 'shmorb';
import { expect, test } from 'vitest';
import { rejectionOf, start, threadIdOf } from '../support/harness.js';

const exported = { ...shmorb };
const { GeneralFailure, InvalidArgument, LimitExceeded, SpaceDied, SystemException } = shmorb;

test.each([
  ['InvalidArgument', 'SystemException'],
  ['InvalidReference', 'SystemException'],
  ['SpaceDied', 'InvalidReference'],
  ['RefCountException', 'SystemException'],
  ['BadMessage', 'SystemException'],
  ['ShortMessage', 'BadMessage'],
  ['InvalidOpcode', 'BadMessage'],
  ['LimitExceeded', 'SystemException'],
  ['Deadlock', 'SystemException'],
  ['InternalFailure', 'SystemException'],
  ['GeneralFailure', 'SystemException'],
])('%s extends %s', (name, parent) => {
  expect(exported[name].name).toBe(name);
  expect(Object.getPrototypeOf(exported[name].prototype)).toBe(exported[parent].prototype);
  expect(exported[name].prototype).toBeInstanceOf(Error);
});

test('a user can make a GeneralFailure, which records where it was made', () => {
  const error = new GeneralFailure('no luck');
  expect(error).toBeInstanceOf(SystemException);
  expect(error).toMatchObject({
    name: 'GeneralFailure',
    message: 'no luck',
    code: 'ERR_ORB_GENERAL_FAILURE',
    origin: { threadId },
  });
  expect(error.stack).toMatch(/^GeneralFailure: no luck\n/);
});

test('a system exception crosses threads unregistered, and keeps its origin', async () => {
  const thrower = await start('thrower');
  const error = await rejectionOf(thrower.raiseNew('GeneralFailure', 'no luck'));
  expect(error).toBeInstanceOf(GeneralFailure);
  expect(error).toMatchObject({
    message: 'no luck',
    code: 'ERR_ORB_GENERAL_FAILURE',
    origin: { threadId: threadIdOf(thrower) },
  });
});

test('the origin tells a refused argument from a refused result', async () => {
  const service = await start('service');
  const errors = [
    await rejectionOf(service.save(Symbol('bad'))),
    await rejectionOf(service.unsendable('symbol')),
  ];
  expect(errors.map((error) => [error.constructor, error.code, error.origin.threadId])).toEqual([
    [InvalidArgument, 'ERR_ORB_INVALID_ARGUMENT', threadId],
    [InvalidArgument, 'ERR_ORB_INVALID_ARGUMENT', threadIdOf(service)],
  ]);
});

test("the broker's own errors have their name, code and fields", async () => {
  const service = await start('service');
  const worker = threadIdOf(service);

  const tooDeep = await rejectionOf(service.nested(2000));
  expect(tooDeep).toBeInstanceOf(LimitExceeded);
  expect(tooDeep).toMatchObject({ name: 'LimitExceeded', code: 'ERR_ORB_LIMIT_EXCEEDED', limit: 'maxDepth' });

  const died = await rejectionOf(service.exit(0));
  expect(died).toBeInstanceOf(SpaceDied);
  expect(died).toMatchObject({ name: 'SpaceDied', code: 'ERR_ORB_SPACE_DIED', threadId: worker });
});
