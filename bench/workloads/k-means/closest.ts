/** The index of the centre nearest to a point. */
export function closest(point: number[], centres: number[][]): number {
  let best = 0;
  let least = Infinity;
  for (let index = 0; index < centres.length; index++) {
    const centre = centres[index];
    let distance = 0;
    for (let axis = 0; axis < point.length; axis++) {
      const gap = point[axis] - centre[axis];
      distance += gap * gap;
    }
    if (distance < least) {
      best = index;
      least = distance;
    }
  }
  return best;
}
