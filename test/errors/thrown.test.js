import { InvalidArgument, registerError } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { ExpiredError, QuotaError, StoreError } from '../support/error-types.js';
import { rejectionOf, start } from '../support/harness.js';

// The worker registers StoreError only.
registerError(StoreError);

async function thrownBy(method, ...args) {
  return rejectionOf((await start('thrower'))[method](...args));
}

test('a built-in error keeps its class, name and message', async () => {
  const thrower = await start('thrower');
  for (const Class of [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError]) {
    const error = await rejectionOf(thrower.raiseNew(Class.name, 'went wrong'));
    expect(Object.getPrototypeOf(error)).toBe(Class.prototype);
    expect([error.name, error.message]).toEqual([Class.name, 'went wrong']);
    expect('cause' in error).toBe(false);
  }
});

test.each(['raise', 'raiseLater'])(
  'an error from %s keeps its code, fields and chain of causes',
  async (method) => {
    const cause = new RangeError('middle', { cause: 'root' });
    const fields = { code: 'E_BAD', detail: new Map([['limit', 5n]]) };
    const error = await thrownBy(method, Object.assign(new TypeError('outer', { cause }), fields));
    expect(error).toBeInstanceOf(TypeError);
    expect({ ...error }).toEqual(fields);
    expect(error.cause).toBeInstanceOf(RangeError);
    expect([error.cause.message, error.cause.cause]).toEqual(['middle', 'root']);
  },
);

test('an AggregateError keeps its errors', async () => {
  const error = await thrownBy(
    'raiseNew',
    'AggregateError',
    [new TypeError('first'), 'second'],
    'all failed',
  );
  expect(error).toBeInstanceOf(AggregateError);
  expect(error.message).toBe('all failed');
  expect(error.errors).toEqual([new TypeError('first'), 'second']);
});

test('a DOMException keeps its class, name and code', async () => {
  const error = await thrownBy('raiseNew', 'DOMException', 'stopped', 'AbortError');
  expect(error).toBeInstanceOf(DOMException);
  expect([error.name, error.message, error.code]).toEqual(['AbortError', 'stopped', 20]);
});

test("one of Node's own errors keeps its code", async () => {
  const error = await thrownBy('raiseFromNode');
  expect(error).toBeInstanceOf(RangeError);
  expect(error.code).toBe('ERR_OUT_OF_RANGE');
});

test('an error sent as a value is returned, not thrown, with its stack and aliases', async () => {
  const original = new SyntaxError('just data');
  const [copy, alias] = await (await start('thrower')).echo([original, original]);
  expect(copy).toBeInstanceOf(SyntaxError);
  expect(copy.stack).toBe(original.stack);
  expect(alias).toBe(copy);
});

test('any value may be thrown', async () => {
  const thrower = await start('thrower');
  for (const value of [undefined, null, 'text', '', 0, false, 5n, { message: 'not an error' }, [1]]) {
    expect(await rejectionOf(thrower.raise(value))).toStrictEqual(value);
    expect(await rejectionOf(thrower.raiseLater(value))).toStrictEqual(value);
  }
});

describe('an awkward error still reaches the caller', () => {
  test('when it is cyclic', async () => {
    const error = await thrownBy('raiseCyclic');
    expect(error.message).toBe('cyclic');
    expect(error.cause === error && error.context.error === error).toBe(true);
  });

  test('when it holds a symbol and a promise, which arrive described', async () => {
    const error = await thrownBy('raiseWithUnsendableFields');
    expect(error).toBeInstanceOf(TypeError);
    expect({ ...error }).toEqual({
      code: 'E_AWKWARD',
      token: expect.stringMatching(/symbol/i),
      pending: expect.stringMatching(/promise/i),
    });
  });

  test('when one of its getters throws', async () => {
    const error = await thrownBy('raiseWithThrowingGetter');
    expect(error).toBeInstanceOf(TypeError);
    expect(error.message).toBe('awkward');
  });

  test('as a description, when what was thrown is a symbol', async () => {
    expect(String(await thrownBy('raiseSymbol'))).toMatch(/symbol/i);
  });
});

test("the stack shows the remote frames, the method's name and the caller's await", async () => {
  const thrower = await start('thrower');
  async function placeOrder() {
    await thrower.checkout();
  }
  const { stack } = await rejectionOf(placeOrder());
  expect(stack).toMatch(/^Error: failed\n.*deepInTheWorker.*thrower\.js.*checkout.*placeOrder/s);
});

test('the stack names the method even if the error was made elsewhere', async () => {
  const error = Object.assign(new Error('old'), { stack: 'Error: old\n    at elsewhere (file.js:1:1)' });
  expect((await thrownBy('raiseLater', error)).stack).toMatch(/elsewhere.*raiseLater/s);
});

describe('registerError', () => {
  test('a class registered in both spaces is kept, without running its constructor on the message', async () => {
    const error = await thrownBy('raiseNew', 'StoreError', 'apple', { cause: 'gone' });
    expect(Object.getPrototypeOf(error)).toBe(StoreError.prototype);
    expect(error).toMatchObject({
      name: 'StoreError',
      message: 'no entry for apple',
      key: 'apple',
      cause: 'gone',
    });
  });

  test('an unregistered class arrives as its nearest registered ancestor, under its own name', async () => {
    const error = await thrownBy('raiseNew', 'ExpiredError', 'apple');
    expect(Object.getPrototypeOf(error)).toBe(StoreError.prototype);
    expect(error).not.toBeInstanceOf(ExpiredError);
    expect(error).toMatchObject({ name: 'ExpiredError', key: 'apple' });
  });

  test('a class that only the sender registered arrives as its nearest built-in ancestor', async () => {
    registerError(QuotaError);
    const seen = await (await start('service')).fingerprint(new QuotaError('full'));
    expect(seen).toMatch(/^RangeError\("name": "QuotaError", "message": "full"/);
  });

  test('registering a class twice is harmless', async () => {
    registerError(StoreError);
    expect(await thrownBy('raiseNew', 'StoreError', 'apple')).toBeInstanceOf(StoreError);
  });

  test('what is not an error class is refused', () => {
    for (const value of [undefined, 'StoreError', new Error('instance'), Map, () => {}]) {
      expect(() => registerError(value)).toThrow(InvalidArgument);
    }
  });
});

test("WebAssembly's errors keep their class", async () => {
  const service = await start('service');
  expect(await service.echo(new WebAssembly.RuntimeError('trap'))).toBeInstanceOf(WebAssembly.RuntimeError);
});
