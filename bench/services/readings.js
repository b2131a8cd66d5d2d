export function createService() {
  return {
    async *readings(count) {
      for (let id = 0; id < count; id++) yield { id, sensor: 'boiler-room', value: id + 0.5 };
    },
  };
}
