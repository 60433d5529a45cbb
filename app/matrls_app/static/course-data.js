// The reverse of course/pool.py.
async function unpacked(base64) {
  const stream = new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function fromDifferences(bytes) {
  if (bytes.length % 4) return bytes.buffer;
  const n = bytes.length / 4, words = new Uint32Array(n);
  for (let i = 0, sum = 0; i < n; i++) {
    words[i] = sum = (sum + (bytes[i] | (bytes[n + i] << 8) | (bytes[2 * n + i] << 16) | (bytes[3 * n + i] << 24))) >>> 0;
  }
  return words.buffer;
}

// `buffersOf` gives the arrays that a value refers to, in the form that Bokeh takes.
async function openPool(contents) {
  const values = JSON.parse(new TextDecoder().decode(await unpacked(contents.values)));
  async function buffersOf(value) {
    const ids = new Set(JSON.stringify(value).match(/(?<="id":")array\d+/g));
    const load = async (id) => [id, fromDifferences(await unpacked(contents.arrays[id.slice("array".length)]))];
    return new Map(await Promise.all([...ids].map(load)));
  }
  return { values, buffersOf };
}
