import { conformanceTests } from "./conformance.js";

conformanceTests("the real Codex", "codex", "real");
