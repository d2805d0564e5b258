// Boss as it runs on macOS: on Linux, with no use of /proc, and with the `ps` in the world's `apple` directory.
import { dirname, join } from "../../../lib/base/paths.ts";
import { SYSTEM_ENV } from "../../../lib/system/ps_table.ts";

if (Deno.build.os !== "darwin") {
  Object.defineProperty(Deno, "build", { value: { ...Deno.build, os: "darwin" } });
  SYSTEM_ENV.PATH = `${join(dirname(Deno.env.get("BOSS_HOME")), "apple")}:${SYSTEM_ENV.PATH}`;
}

await import("../../../boss.ts");
