import type { Model } from '../../schema/model.js';
import { pathOf, relationsAlong } from '../../schema/resolve-path.js';
import { segmentsOf, SensitiveNames } from '../../schema/sensitive-names.js';
import type { Settings } from '../settings.js';
import { modelRulesOf, type ModelRules } from './model-rules.js';

/** A model on a path: its sensitive names, and the segments of the path that are its own. */
interface Stretch {
  readonly names: SensitiveNames;
  readonly start: number;
  readonly end: number;
}

/** What is sensitive on the paths from one model: on every model, or on one by its entry in `models`. */
export class SensitivePaths {
  private readonly everywhere: SensitiveNames;
  private readonly models: ModelRules | undefined;
  private readonly byLevel = new Map<string, SensitiveNames>();

  constructor(
    private readonly root: Model | undefined,
    { sensitiveFields, models }: Pick<Settings, 'sensitiveFields' | 'models'>,
  ) {
    this.everywhere = new SensitiveNames(sensitiveFields);
    const hasOwn = root && models.some((rule) => rule.sensitiveFields?.length);
    this.models = hasOwn ? modelRulesOf(models) : undefined;
  }

  /** Whether `path` contains a sensitive name, spelt as it was listed. Rules cannot name such a path. */
  standsIn(path: string): boolean {
    return this.everywhere.standsIn(path) || this.hasOwnName(path, 0, (text) => text.split('.'));
  }

  /** Whether `path` contains a sensitive name, in any spelling, that ends after `named` segments. */
  endsPast(named: number, path: string): boolean {
    return (
      this.everywhere.endsPast(named, segmentsOf(path)) || this.hasOwnName(path, named, segmentsOf)
    );
  }

  /** The names to take out of the rows at `level`, and out of the values in them. */
  namesAt(level: string): SensitiveNames {
    if (!this.models) return this.everywhere;
    if (!this.byLevel.has(level)) {
      const stretches = this.stretchesOf(level).map(({ names }) => names.names);
      // A dotted name of an earlier model may lead here.
      const leading = stretches
        .slice(0, -1)
        .flat()
        .filter((name) => name.includes('.'));
      this.byLevel.set(
        level,
        new SensitiveNames([...this.everywhere.names, ...leading, ...stretches.at(-1)!]),
      );
    }
    return this.byLevel.get(level)!;
  }

  /** A model's name must start among that model's own members, and may go on through a relation. */
  private hasOwnName(
    path: string,
    named: number,
    split: (text: string) => readonly string[],
  ): boolean {
    if (!this.models) return false;
    const segments = split(path);
    const isAt = (name: readonly string[], at: number): boolean =>
      at + name.length > named && name.every((segment, index) => segment === segments[at + index]);
    return this.stretchesOf(path).some(({ names, start, end }) =>
      names.names.some((name) =>
        segments.some((_, at) => at >= start && at < end && isAt(split(name), at)),
      ),
    );
  }

  private stretchesOf(path: string): Stretch[] {
    const relations = relationsAlong(this.root!, path);
    const lengthOf = (count: number): number =>
      segmentsOf(pathOf(relations.slice(0, count))).length;
    return [this.root!, ...relations.map(({ target }) => target)].map((model, at) => ({
      names: this.models!.sensitiveOn(model),
      start: lengthOf(at),
      end: at < relations.length ? lengthOf(at + 1) : Infinity,
    }));
  }
}
