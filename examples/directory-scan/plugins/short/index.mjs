// A folder with an index file is one plugin, and its other files are its own.
import { abbreviations } from './abbreviations.mjs';

export default {
  title: 'short',
  apply: (text) => text.replace(/\w+/g, (word) => abbreviations.get(word) ?? word),
};
