export function createService() {
  let count = 0;
  let hash = 0;
  return {
    // Only the length and the leading digits: reading every character would hide the cost of delivery.
    log(line) {
      count++;
      hash = (Math.imul(hash, 31) + line.length + line.charCodeAt(1) * 10 + line.charCodeAt(2)) | 0;
    },
    takeTally() {
      const tally = { count, hash };
      count = hash = 0;
      return tally;
    },
  };
}
