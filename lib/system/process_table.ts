// What boss needs to know of processes, from any system.

export interface ProcessEntry {
  pid: number;
  parent: number;
  /** The program's name, without its directory. */
  name: string;
  group: number;
  /** The process group in the foreground of its terminal, if it has a terminal. */
  terminalGroup?: number;
}

/** A process that has ended and waits to be reaped counts as gone. */
export interface ProcessTable {
  /** When a process started, as `BOOT/START`. It is `null` for one that is gone, and unset if the system will not say. */
  birthOf(pid: number): string | null | undefined;
  list(): Promise<ProcessEntry[]>;
  environments(): Promise<Environments>;
  /** The value with which a process was started, if it had the variable and the system shows that. */
  variableOf(pid: number, name: string): Promise<string | undefined>;
  /** The paths of the files that some processes hold open. */
  openFiles(pids: readonly number[]): Promise<string[]>;
  workingDirectories(pids: readonly number[]): Promise<Map<number, string>>;
  /** Every path that a process of the user's works in, or has open, mapped or running. */
  pathsInUse(): Promise<string[]>;
}

/** The environments with which the user's processes were started. */
export interface Environments {
  /** The processes that have `NAME=value`. */
  having(assignment: string): number[];
  /** The command line of each process whose environment the system hides. macOS does that for Apple's own programs. */
  hidden: ReadonlyMap<number, string>;
}

export function groupsOf(group?: string, foreground?: string): Pick<ProcessEntry, "group" | "terminalGroup"> {
  return { group: Number(group), terminalGroup: Number(foreground) > 0 ? Number(foreground) : undefined };
}
