// Preloaded into the command line: FAULT=function:n:what makes the nth call of a node:fs function, or of any of
// several joined by commas, fail with an error code or end in a signal. FAULT_PATH counts only calls on such paths.
const fs = process.getBuiltinModule('node:fs');
const [names, nth, what] = process.env.FAULT.split(':');
const pathOf = (target) => (typeof target === 'number' ? fs.readlinkSync(`/proc/self/fd/${target}`) : `${target}`);
let calls = 0;

for (const name of names.split(',')) {
  const [owner, key] = name.startsWith('promises.') ? [fs.promises, name.slice('promises.'.length)] : [fs, name];
  const original = owner[key];
  owner[key] = function (...args) {
    if (pathOf(args[0]).includes(process.env.FAULT_PATH) && ++calls === Number(nth)) {
      if (!what.startsWith('SIG')) throw Object.assign(new Error(what), { code: what });
      process.kill(process.pid, what);
    }
    return original.apply(this, args);
  };
}
process.getBuiltinModule('node:module').syncBuiltinESMExports();
