// Runs a Postgres server of our own, on loopback, for the length of one check.
import { existsSync, globSync } from "node:fs";
import { dirname } from "node:path";
import { attempt, run } from "../lib/commands.ts";
import { remove } from "../lib/project.ts";

/** Postgres refuses to run as root, so root runs it as the user "nobody". */
const NOBODY = 65534;

const PG_NATIVE = "pg-native@3.9.1";
const NODE_GYP = "node-gyp@11.2.0";

async function onPath(program: string): Promise<string> {
  return (await attempt(["which", program])).stdout.trim();
}

async function installFromDebian(packages: string[]): Promise<void> {
  if (Deno.uid() !== 0) throw new Error(`install ${packages.join(", ")}, or run this as root`);
  const env = { DEBIAN_FRONTEND: "noninteractive" };
  await run(["apt-get", "update"], { env });
  await run(["apt-get", "install", "-y", "--no-install-recommends", ...packages], { env });
}

async function findInstalled(): Promise<string | undefined> {
  const initdb = globSync("/usr/lib/postgresql/*/bin/initdb")[0] ?? await onPath("initdb");
  return initdb ? dirname(initdb) : undefined;
}

/** Returns the directory of Postgres's programs. If need be, it installs them first. */
async function findOrInstall(scratch: string): Promise<string> {
  const installed = await findInstalled();
  if (installed) return installed;
  if (await onPath("micromamba")) {
    const channel = ["--override-channels", "-c", "conda-forge"];
    await run(["micromamba", "create", "-y", "-p", `${scratch}/conda`, ...channel, "postgresql"]);
    return `${scratch}/conda/bin`;
  }
  await installFromDebian(["postgresql"]);
  return (await findInstalled())!;
}

/** Installs pg-native into the project in `cwd`, compiled for the executable `node` from npm. */
export async function installPgNative(cwd: string, node: string): Promise<void> {
  const tools = await Promise.all(["pg_config", "g++", "make", "python3"].map(onPath));
  const headers = tools[0] && await run([tools[0], "--includedir"]);
  if (tools.includes("") || !existsSync(`${headers}/libpq-fe.h`)) {
    await installFromDebian(["libpq-dev", "g++", "make", "python3"]);
  }
  await run(["npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", PG_NATIVE], { cwd });
  // Node's package has its headers, so node-gyp need not download them.
  const [include] = globSync(`${dirname(dirname(node))}/node_modules/node-*/include`);
  const env = { npm_config_nodedir: dirname(include) };
  const build = ["npx", "-y", NODE_GYP, "rebuild", "--jobs=max"];
  await run(build, { cwd: `${cwd}/node_modules/libpq`, env });
}

function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Calls `use` with the URL of an empty database. Returns the version of the server. */
export async function withPostgres(use: (url: string) => Promise<void>): Promise<string> {
  const scratch = await Deno.makeTempDir({ prefix: "weak-ref-postgres-" });
  try {
    const bin = await findOrInstall(scratch);
    const user = Deno.uid() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
    if (user) await Deno.chown(scratch, user.uid, user.gid);
    const postgres = (program: string, ...args: string[]) =>
      run([`${bin}/${program}`, ...args], { cwd: scratch, env: { LC_ALL: "C" }, ...user });
    const data = `--pgdata=${scratch}/data`;
    const port = freePort();
    const settings = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''`;
    await postgres("initdb", data, "--auth=trust", "--username=postgres", "--no-sync");
    try {
      await postgres("pg_ctl", "start", data, "--log=log", "-o", `${settings} -c fsync=off`);
      await use(`postgres://postgres@127.0.0.1:${port}/postgres`);
    } finally {
      if (existsSync(`${scratch}/data/postmaster.pid`)) await postgres("pg_ctl", "stop", data);
    }
    return await postgres("postgres", "--version");
  } finally {
    remove(scratch);
  }
}
