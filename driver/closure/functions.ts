// Describes functions, classes and their prototypes.
import { isStandardGlobal, ownExport } from './builtins.ts';
import type { Class } from './class-ids.ts';
import { addedKeys, classNeeds, isClass, type Member, membersOf } from './class-members.ts';
import type { Draft, Link } from './draft.ts';
import { type Binding, factoryHead, type Recipe } from './factory-code.ts';
import { FunctionSource } from './function-source.ts';
import { internalsOf, valuesIn } from './inspector.ts';
import { importDraft, isRequire, requireDraft, specifiersOf } from './loaders.ts';
import { joinWrittenExcerpts, linkUsed, valuesAlong } from './namespaces.ts';
import { describePackageValue, noteClass, refuseInnerClosure, refuseSentinel } from './package-values.ts';
import { addProperty, copyProperties, descriptorOf } from './properties.ts';
import { Refusal } from './refusal.ts';
import { type Capture, findShared } from './shared-variables.ts';
import { type FreeVariable, IMPORT, isNative } from './syntax.ts';
import type { Walk } from './walk.ts';
import { warnOfAssignment, warnOfBlindWrites, warnOfWorkerState } from './warnings.ts';

const NO_FILES =
  "A task does not have the driver's files: send one with sc.addFile(), or read it on the driver.";

function borrowedRefusal(name: string): Refusal {
  if (name === 'import.meta') return new Refusal("which describes a file of the driver's", NO_FILES, name);
  if (name === 'eval')
    return new Refusal('which hides the variables that it needs', 'Use new Function() instead.', name);
  if (name === 'super' || name.startsWith('#')) {
    const remedy =
      'Call the method on its object inside the callback, or copy what it needs into a variable.';
    return new Refusal('which means nothing away from its class', remedy, name);
  }
  const remedy = 'Copy what it needs into a variable first, as in `const { rate } = this`.';
  return new Refusal(
    'which an arrow function takes from the code around it, where it cannot be read',
    remedy,
    name,
  );
}

/** What every function has. Its copy gets them by being made. */
const isInborn = (fn: object, key: PropertyKey): boolean =>
  key === 'prototype' ||
  ((key === 'name' || key === 'length' || key === 'arguments' || key === 'caller') &&
    !descriptorOf(fn, key).writable &&
    'value' in descriptorOf(fn, key));

export class Functions {
  /** The drafts of the classes that travel by value. */
  readonly classes: Draft[] = [];
  private readonly members = new Map<object, Member>();
  private readonly recipes: { draft: Draft; recipe: Recipe; name: unknown }[] = [];
  private readonly captures: (Capture & { draft: Draft; index: number })[] = [];

  constructor(private readonly walk: Walk) {}

  describe(draft: Draft, fn: object): void {
    const { walk } = this;
    const own = ownExport(fn);
    if (own) return void (draft.head = own);
    if (isRequire(fn)) throw new Refusal('the require function', "Call it directly, as in require('name').");
    if (isNative(fn)) return this.describeNative(draft, fn);
    const isCallback =
      !draft.trail.from || (!draft.trail.from.trail.from && draft.trail.from.head.kind === 'array');
    const reference =
      isCallback && (fn as { name?: unknown }).name === '' ? undefined : walk.referenceTo(fn, [fn]);
    if (reference) return describePackageValue(walk, draft, fn, reference);
    const source = new FunctionSource(fn, walk.site, isCallback);
    const packaged = walk.packageOf(source.script) && walk.referenceTo(fn, [fn]);
    if (packaged) return describePackageValue(walk, draft, fn, packaged);
    // A method's class may yet turn up, and then the method is the one that the class defines.
    if (source.syntax.form === 'method')
      walk.postpone(draft, () => this.describeMethod(draft, source, isCallback));
    else this.describeByValue(draft, source, isCallback);
  }

  private describeNative(draft: Draft, fn: object): void {
    const { walk } = this;
    const reference = walk.referenceTo(fn, []);
    if (reference) return void (draft.head = reference);
    const { bound } = internalsOf(fn);
    if (!bound)
      throw new Refusal(
        "a native function that is not one of Node's exports",
        'Native addons cannot travel: use a package written in JavaScript or WebAssembly.',
      );
    const { target, self, args } = bound;
    draft.head = { kind: 'bound' };
    draft.needs = [
      walk.link(target, { from: draft }),
      walk.link(self, { from: draft, variable: 'this' }),
      ...args.map((value, index) => walk.link(value, { from: draft, variable: `argument ${index + 1}` })),
    ];
    copyProperties(
      walk,
      draft,
      fn,
      Reflect.ownKeys(fn).filter((key) => !isInborn(fn, key)),
    );
  }

  private describeMethod(draft: Draft, source: FunctionSource, isCallback: boolean): void {
    const { fn, syntax, internals } = source;
    let member = this.members.get(fn);
    if (!member && syntax.borrowed.size > 0) {
      const values = (internals?.scopes ?? []).slice(0, -1).flatMap(valuesIn);
      member = values
        .filter(isClass)
        .map((type) => membersOf(type).get(fn))
        .find(Boolean);
    }
    if (!member) return this.describeByValue(draft, source, isCallback);
    draft.head = { kind: 'member', role: member.role };
    draft.needs = [
      this.walk.link(member.holder, { from: draft }),
      this.walk.link(member.key, { from: draft }),
    ];
  }

  private describeByValue(draft: Draft, source: FunctionSource, isCallback: boolean): void {
    const { walk } = this;
    const { fn, syntax, origin, internals } = source;
    draft.definedAt = source.where;
    if (walk.packageOf(source.script)) refuseInnerClosure(draft);
    for (const name of syntax.borrowed) throw borrowedRefusal(name);
    const bindings: Binding[] = [];
    const holds: Link[] = (draft.holds = []);
    for (const variable of syntax.variables) this.bind(draft, source, variable, bindings, isCallback);
    if (syntax.imports.length > 0) {
      bindings.push({ variable: { name: IMPORT, assigned: false, uses: [] }, mode: 'const' });
      holds.push(importDraft(walk, draft, source.script!.file, syntax.imports));
    }
    for (const key of syntax.class?.privateStatics ?? []) {
      holds.push(walk.link(internals!.privates.get(key), { from: draft, key }));
    }
    const edits = syntax.class ? classNeeds(walk, draft, fn, syntax, internals!.scopes) : [];
    const recipe = { syntax, origin, strict: source.isStrict(), bindings, edits };
    this.recipes.push({ draft, recipe, name: descriptorOf(fn, 'name').value });
    this.describeMembers(draft, source);
  }

  private bind(
    draft: Draft,
    source: FunctionSource,
    variable: FreeVariable,
    bindings: Binding[],
    isCallback: boolean,
  ): void {
    const { walk } = this;
    const { name, uses, assigned } = variable;
    if (name === '__vite_ssr_import_meta__') throw borrowedRefusal('import.meta');
    const found = source.find(name);
    if (!found) return;
    const { value, scopes } = found;
    const isUsers = !walk.packageOf(source.script) && !source.script?.url.startsWith('node:');
    if (scopes[0]?.description !== 'Global' || !isStandardGlobal(name, scopes[0].object)) {
      if (walk.packageOf(source.script)) refuseSentinel(variable, found);
      const binding: Binding = { variable, mode: assigned ? 'let' : 'const' };
      let link: Link;
      if (name === '__vite_ssr_dynamic_import__')
        link = importDraft(walk, draft, source.script!.file, specifiersOf(uses));
      else if (isRequire(value)) link = requireDraft(walk, draft, value, uses);
      else link = linkUsed(walk, value, { from: draft, variable: name }, assigned ? [{ path: [] }] : uses);
      const index = bindings.push(binding) - 1;
      draft.holds!.push(link);
      draft.assigns ||= assigned;
      const position = source.internals!.position!;
      if (scopes.length > 0) this.captures.push({ fn: source.fn, position, binding, scopes, draft, index });
      if (isUsers && assigned) warnOfAssignment(walk, source.where(), variable);
      else if (isUsers && isCallback) warnOfBlindWrites(walk, source.where, variable, value);
    }
    for (const { path } of uses) {
      if (path.length === 0) continue;
      if (isUsers) warnOfWorkerState(walk, source.where, value, path);
      for (const member of valuesAlong(walk, value, path).slice(1)) noteClass(walk, draft, member);
    }
  }

  private describeMembers(draft: Draft, { fn, syntax }: FunctionSource): void {
    const { walk, members } = this;
    if (isClass(fn)) for (const [method, member] of membersOf(fn)) members.set(method, member);
    const descriptor = descriptorOf(fn, 'prototype');
    const prototype = descriptor.value;
    const isConstructor =
      syntax.class ?? (syntax.form === 'function' && !/^(async|function\s*\*)/.test(syntax.text));
    if (isConstructor && typeof prototype === 'object' && prototype !== null) {
      const bare =
        Reflect.getPrototypeOf(prototype) === Object.prototype &&
        Reflect.ownKeys(prototype).every((key) => key === 'constructor');
      if (
        syntax.class ||
        !bare ||
        (syntax.usesThis && /^[A-Z]/.test(String(descriptorOf(fn, 'name').value)))
      ) {
        walk.linkPrototype(prototype, draft);
        addProperty(walk, draft, 'prototype', descriptor);
        this.classes.push(draft);
      }
    }
    const parent = Reflect.getPrototypeOf(fn);
    // Compiled ES5 classes inherit static members this way.
    if (!syntax.class && typeof parent === 'function' && parent.name !== '')
      draft.prototype = walk.link(parent, { from: draft });
    copyProperties(
      walk,
      draft,
      fn,
      addedKeys(fn, members).filter((key) => !isInborn(fn, key)),
    );
  }

  /** A prototype is made with its constructor, so only what was added to it travels. */
  describePrototype(draft: Draft, prototype: object, type: Class): void {
    const { walk } = this;
    draft.head = { kind: 'prototype' };
    draft.needs = [walk.link(type, { from: draft.trail.from, variable: type.name })];
    if (walk.referenceTo(type, [type])) return;
    const parent = Reflect.getPrototypeOf(prototype);
    if (parent !== Object.prototype) draft.prototype = parent && walk.linkPrototype(parent, draft);
    const keys = addedKeys(prototype, isClass(type) ? membersOf(type) : new Map<object, Member>());
    copyProperties(
      walk,
      draft,
      prototype,
      keys.filter((key) => key !== 'constructor'),
    );
  }

  /** Writes each function's code, which must wait until it is known which variables are shared. */
  finish(): void {
    joinWrittenExcerpts(this.walk);
    for (const group of findShared(this.captures) as (typeof this.captures)[]) {
      const [{ draft: first, index: firstIndex }] = group;
      const box: Draft = {
        head: { kind: 'object' },
        properties: [['value', first.holds![firstIndex]]],
        trail: {},
      };
      for (const { draft, index, binding } of group) {
        binding.mode = 'shared';
        draft.holds![index] = box;
      }
    }
    for (const { draft, recipe, name } of this.recipes) {
      draft.head = { ...factoryHead(recipe), name: typeof name === 'string' ? name : undefined };
    }
  }
}
