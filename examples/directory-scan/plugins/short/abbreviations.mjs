export const abbreviations = new Map([['and', '&']]);
