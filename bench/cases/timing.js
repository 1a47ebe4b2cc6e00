/** Prints the time that `task` takes, the heap that its result holds, and what `work` counts. */
exports.measure = async (task, work) => {
  const heap = () => (globalThis.gc?.(), process.memoryUsage().heapUsed);
  const before = heap();
  const began = performance.now();
  exports.result = await task();
  const ms = performance.now() - began;
  console.log(JSON.stringify({ ms, mb: (heap() - before) / 2 ** 20, work: work() }));
};
