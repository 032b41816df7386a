// Runs a bundled CommonJS file. V8's cache of its compiled code saves much of the time that backrite takes to start.
const { Script } = require('node:vm');
const { crc32 } = require('node:zlib');

/** Compiled code is good only for the Node that made it. Any other Node finds no cache, and compiles the source. */
const CACHE_NAME = `cli-${process.version}-${process.platform}-${process.arch}.cache`;
const CRC_SIZE = 4;

/** V8 checks neither for damage in a cache, nor for a change that leaves the source as long as it was. */
const checksum = (source, code) => crc32(code, crc32(source));

function soundCode(source, cache) {
  if (!cache || cache.length <= CRC_SIZE) return undefined;
  const code = cache.subarray(CRC_SIZE);
  return cache.readUInt32LE(0) === checksum(source, code) ? code : undefined;
}

function compile(source, filename, cache) {
  const wrapped = `(function (exports, require, module, __filename) {${source}\n})`;
  return new Script(wrapped, { filename, cachedData: soundCode(source, cache) });
}

function exportsOf(script, filename, require) {
  const loaded = { exports: {} };
  script.runInThisContext()(loaded.exports, require, loaded, filename);
  return loaded.exports;
}

/** Gives the file's exports. `source` and `cache` are Buffers. */
function load({ source, filename, cache, require }) {
  return exportsOf(compile(source, filename, cache), filename, require);
}

/** The cache holds only the functions that `rehearse` gets to call. With all of them it would take longer to load. */
async function makeCache({ source, filename, require }, rehearse) {
  // The name goes into the cache, which must not tell where it was built.
  const script = compile(source, 'cli.cjs');
  await rehearse(exportsOf(script, filename, require));
  const code = script.createCachedData();
  const crc = Buffer.alloc(CRC_SIZE);
  crc.writeUInt32LE(checksum(source, code));
  return Buffer.concat([crc, code]);
}

module.exports = { CACHE_NAME, compile, load, makeCache };
