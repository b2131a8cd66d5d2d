export function range(length) {
  return Array.from({ length }, (_, index) => index);
}

export async function* from(items) {
  for (const item of items) yield item;
}

/** Reads so many items, and leaves the loop. */
export async function take(stream, count) {
  const items = [];
  for await (const item of stream) if (items.push(item) === count) break;
  return items;
}

export function readAll(stream) {
  return take(stream, Number.POSITIVE_INFINITY);
}

/** The items, and the error that came after them if one did. */
export async function readUntilFailure(stream) {
  const items = [];
  try {
    for await (const item of stream) items.push(item);
    return { items };
  } catch (error) {
    return { items, error };
  }
}
