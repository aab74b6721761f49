/** Stands in for what Commander imports to print help and start programs. Parsing calls none of it. */
export default {};

export const stripVTControlCharacters = (text: string): string => text;
