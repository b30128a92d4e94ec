// Functions of many forms, among types that a compiler removes, so that their lines move. Each line
// on which one of them starts ends in a comment with its position in the list at the end.
export interface Point {
  x: number;
  y: number;
}

export type Handler<T> = (
  value: T,
  index: number,
) => void;

/** They are made in a function, so that no variable of the module holds one. */
export function makeFunctions(): object[] {
  function declared(point: Point): number { // 0
    return point.x;
  }

  // A comment with characters outside of ASCII: é, 中, 🙂.
  const arrow = (point: Point): number => point.y; // 1

  interface Named {
    name: string;
  }

  class Shape implements Named { // 8
    name: string = "shape";
    field = (by: number): string => this.name + by; // 7

    get area(): number { // 2
      return 0;
    }

    async load<T extends Named>( // 3
      value: T,
    ): Promise<T> {
      return await Promise.resolve(value);
    }

    static *corners(): Iterable<Point> { // 4
      yield { x: 0, y: 0 };
    }
  }

  type Pair<T> = [
    T,
    T,
  ];

  function outer(pair: Pair<number>): Handler<number> {
    return function inner(value: number): void { // 5
      pair[0] = value;
    };
  }

  const literal = {
    method(this: Named): string { // 6
      return this.name;
    },
  };

  return [
    declared,
    arrow,
    Object.getOwnPropertyDescriptor(Shape.prototype, "area")!.get!,
    Shape.prototype.load,
    Shape.corners,
    outer([0, 0]),
    literal.method,
    new Shape().field,
    Shape,
  ];
}
