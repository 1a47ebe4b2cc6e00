// Each page is a list of Markdown blocks.

export function indexPage(entries, hasRules) {
  const some = ({ exports }) =>
    exports
      .filter(({ kind }) => kind !== 'interface' && kind !== 'type')
      .map(({ name }) => code(name))
      .join(', ');
  return [
    '# Reference',
    table(
      ['Page', 'Holds'],
      [
        ...entries.map((entry) => [`[${code(entry.name)}](${entry.page})`, some(entry)]),
        ['[Configuration](configuration.md)', 'Every key of the built-in sections'],
        ['[Error codes](errors.md)', 'Every `code` of a `PluginError`'],
      ],
    ),
    hasRules &&
      'Those pages are generated. The [exact rules](rules/README.md), with the corners of each subject, are not.',
  ];
}

export function entryPage(entry, entries) {
  const { name, exports, mentioned } = entry;
  const groups = [
    ['Classes', exports.filter(({ kind }) => kind === 'class')],
    ['Functions and values', exports.filter(({ kind }) => kind === 'function' || kind === 'const')],
    ['Types', exports.filter(({ kind }) => kind === 'interface' || kind === 'type')],
    ['Mentioned, but not exported', mentioned],
  ].filter(([, items]) => items.length > 0);
  const link = (wanted) => {
    for (const it of [entry, ...entries]) {
      const item = [...it.exports, ...it.mentioned].find(({ name }) => name === wanted);
      const page = it === entry ? '' : it.page;
      if (item) return `[${code(wanted)}](${page}#${item.kind}-${wanted.toLowerCase()})`;
    }
    return undefined;
  };
  return [
    `# ${name}`,
    groups
      .map(([title, items]) => `- ${title}: ${items.map(({ name }) => link(name)).join(', ')}`)
      .join('\n'),
    ...groups.flatMap(([title, items]) => [
      `## ${title}`,
      ...items.flatMap((item) => section(item, link)),
    ]),
  ];
}

function section({ kind, name, signature, comment, bases, members }, link) {
  const inherited = bases.flatMap((base) => link(base) ?? []);
  const item = ({ signatures, comment }) =>
    `- ${[...signatures.map(code), comment].filter(Boolean).join('\\\n')}`.replace(
      /\n(?!\n)/g,
      '\n  ',
    );
  return [
    `### ${kind} ${name}`,
    `\`\`\`ts\n${signature}\n\`\`\``,
    comment,
    inherited.length > 0 && `It also has the members of ${inherited.join(' and ')}.`,
    members.map(item).join('\n'),
  ];
}

export function errorsPage(errorCodes) {
  return [
    '# Error codes',
    'Codes keep their meaning, and a later release may add some. An error offers the usual fix only\nwhen it knows no better one.',
    table(
      ['Code', 'Meaning', 'Usual fix'],
      errorCodes.map((it) => [code(it.code), it.meaning, it.fix]),
    ),
  ];
}

export function table(titles, rows) {
  const cell = (text) => text.replace(/\s*\n\s*/g, ' ').replaceAll('|', '\\|');
  return [titles, titles.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map(cell).join(' | ')} |`)
    .join('\n');
}

export function code(text) {
  return text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``;
}
