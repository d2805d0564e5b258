// The one import of Node's path functions.

export { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
