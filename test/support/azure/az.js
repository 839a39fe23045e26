// Stands in for the Azure CLI. The first argument is the URL of the stand-in cloud.
const [url, ...args] = process.argv.slice(2);
const response = await fetch(`${url}/az`, { method: "POST", body: JSON.stringify(args) });
console[response.ok ? "log" : "error"](await response.text());
process.exitCode = response.ok ? 0 : 1;
