// Runs one case in a process of its own, and prints its result. Without a name, lists the suite's cases.
const [suite, name] = process.argv.slice(2);
const { default: cases } = await import(`./${suite}.js`);
console.log(JSON.stringify(name === undefined ? Object.keys(cases) : await cases[name]()));
