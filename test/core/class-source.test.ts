import {
  constructingClass,
  isSameClass,
  mayHaveMember,
  parameterNames,
} from '../../lib/core/class-source';

// Compiled from text, so that the test's own compiler leaves the classes as they are written.
const compile = (source: string) => new Function(`return ${source}`)();

it.each([
  ['class { constructor(a, { b, c }, d = f(1, 2), ...rest) {} }', ['a', '{', 'd', 'rest']],
  [
    'class { /* constructor(x) */ note = "constructor(y)"; constructor(a /* , z */, b,) {} }',
    ['a', 'b'],
  ],
  [
    'class { inner = class { constructor(x) {} }\n constructor(a = `${"),"}`, b = /[(,]/) {} }',
    ['a', 'b'],
  ],
  ['class extends (class { constructor(x) {} }) { static constructor(y) {} }', []],
  ['function Old(a, b) {}', ['a', 'b']],
])('reads the parameters of %s', (source, names) => {
  expect(parameterNames(compile(source))).toEqual(names);
});

it.each([
  ['class { write() {} }', true],
  ['class { count = 1\n write = () => {} }', true],
  ['class { constructor() { this.write = () => {}; } }', true],
  ['class { constructor() { _define_property(this, "write", () => {}); } }', true],
  ['class { constructor(parts) { Object.assign(this, parts); } }', true],
  ['class extends (class { write = () => {} }) {} ', true],
  ['class { /* write() comes later */ note = "write"; rewrite() { out.write(); } }', false],
  ['class { static write = () => {}; other = write; }', false],
])('tells whether an instance of %s may have the member write', (source, expected) => {
  expect(mayHaveMember(compile(source), 'write')).toBe(expected);
});

it('takes a class to leave its arguments to its base though a comment names a constructor', () => {
  const Sub = compile(
    'class extends (class { constructor(a) {} }) { // no constructor(a) here\n }',
  );
  expect(constructingClass(Sub)).toBe(Object.getPrototypeOf(Sub));
  const Own = compile(
    'class extends (class { constructor(a) {} }) { constructor() { super(1); } }',
  );
  expect(constructingClass(Own)).toBe(Own);
});

it('counts spacing inside a string as a change of a class, and no other', () => {
  const Class = compile('class A { text = "a b"; }');
  expect(isSameClass(compile('class A {\n  text = "a b" // same\n}'), Class)).toBe(true);
  expect(isSameClass(compile('class A { text = "ab"; }'), Class)).toBe(false);
});
