// The tests that cannot pass on Deno.
export default [];
