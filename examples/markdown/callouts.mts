import type { MarkdownIt } from 'markdown-it';

interface CalloutOptions {
  kinds: string[];
}

/** Turns a quotation that opens with a line such as `[!NOTE]` into `<blockquote class="note">`. */
export function callouts({ kinds }: CalloutOptions) {
  return (markdown: MarkdownIt): void => {
    markdown.core.ruler.after('block', 'callouts', ({ tokens }) => {
      tokens.forEach((quote, index) => {
        const text = tokens[index + 2];
        if (quote.type !== 'blockquote_open' || text?.type !== 'inline') return;
        const [marker = '', kind = ''] = /^\[!(\w+)\]\s*/.exec(text.content) ?? [];
        if (!kinds.includes(kind.toLowerCase())) return;
        quote.attrJoin('class', kind.toLowerCase());
        text.content = text.content.slice(marker.length);
      });
    });
  };
}
