/**
 * A set whose members come and go thousands of times a second. A `Set` would keep them all alive until the next full
 * garbage collection, through the tables that it has outgrown, which costs a fifth of a server's time.
 */
export class Roster<Member extends { place: number }> {
  readonly #members: Member[] = [];

  /** A copy, in no order. */
  get members(): Member[] {
    return [...this.#members];
  }

  add(member: Member): void {
    member.place = this.#members.push(member) - 1;
  }

  /** Says whether it was there. */
  delete(member: Member): boolean {
    const { place } = member;
    if (this.#members[place] !== member) return false;
    const last = this.#members.pop()!;
    if (last !== member) (this.#members[place] = last).place = place;
    return true;
  }
}
