import { registerError } from 'shmorb';

export class OutOfStock extends Error {
  name = 'OutOfStock';

  constructor(item, available) {
    super(`only ${available} of '${item}' left`);
    this.available = available;
  }
}

// Both threads import this file, and a class must be registered in both to survive the trip.
registerError(OutOfStock);
