// Which of a caller's environment variables are passed on.

import { withoutNesting } from "../agents/registry.ts";
import type { Env } from "../base/env.ts";
import { GIT_LOCATION_VARIABLE } from "../git/git.ts";

/** What describes or addresses one terminal, or the multiplexer, editor or ssh connection that it is in. */
const TERMINAL = new RegExp(`^(${
  [
    "TERM(_.*|CAP|INFO|INAL_EMULATOR)?|COLOR(TERM|FGBG)|COLUMNS|LINES|WINDOW(ID)?|(GPG_|SSH_|_P9K_(SSH_)?)?TTY",
    "TMUX(_PANE)?|STY|ZELLIJ(_PANE_ID|_SESSION_NAME)?|(CMUX|HERDR)_.*|SSH_(CLIENT|CONNECTION)",
    "(ITERM|KITTY|WEZTERM|ALACRITTY|GHOSTTY|KONSOLE|GNOME_TERMINAL|TILIX|TERMINATOR|XTERM|WARP|WT|SHELL_SESSION)_.*",
    "LC_TERMINAL(_VERSION)?|VTE_VERSION|__CFBundleIdentifier",
    "VSCODE_.*|CURSOR_TRACE_ID|ZED_TERM|NVIM(_LISTEN_ADDRESS)?|VIM_TERMINAL|INSIDE_EMACS|ENABLE_IDE_INTEGRATION",
  ].join("|")
})$`);
const PROCESS = /^(PWD|OLDPWD|SHLVL|_|BOSS_(WORKER|PROCESS_TAG|CURSOR_FILE))$/;

/** The variables by which Avibe tells an agent, and the `vibe` that it runs, whose conversation it is in. */
export const AVIBE_CALLER_VARIABLE = /^AVIBE_((NATIVE_)?SESSION_ID|RUN_ID|CALLER_\w+)$/;

/** A caller's environment, less what is true only of its own terminal, process or agent. */
export function portableEnv(env: Env): Env {
  const isLocal = (name: string): boolean =>
    [TERMINAL, PROCESS, GIT_LOCATION_VARIABLE, AVIBE_CALLER_VARIABLE].some((kind) => kind.test(name));
  // VS Code's helper asks for a password in the window whose terminal set it, and fails without that window.
  const isEditors = (name: string): boolean => name === "GIT_ASKPASS" && "VSCODE_GIT_ASKPASS_MAIN" in env;
  return Object.fromEntries(Object.entries(withoutNesting(env)).filter(([name]) => !isLocal(name) && !isEditors(name)));
}
