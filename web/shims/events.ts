/** Stands in for `node:events`, through which Commander hands each flag to its parser. */
export { EventEmitter } from "npm:events@3.3.0";
