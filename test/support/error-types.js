// Error classes that both threads can construct. Each thread chooses which of them to register.

export class StoreError extends Error {
  name = 'StoreError';

  constructor(key, options) {
    super(`no entry for ${key}`, options);
    this.key = key;
  }
}

export class ExpiredError extends StoreError {
  name = 'ExpiredError';
}

export class QuotaError extends RangeError {
  name = 'QuotaError';
}
