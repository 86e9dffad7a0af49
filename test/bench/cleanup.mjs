const owed = [];
let cleaning = Promise.resolve();

/** Has `undo` run when the row ends, before whatever was deferred earlier. */
export const defer = (undo) => void owed.push(undo);

/** Calls take turns, as a signal may arrive while a row is being cleared away. */
export function cleanUp() {
  cleaning = cleaning.then(async () => {
    while (owed.length > 0) await Promise.resolve().then(owed.pop()).catch(console.error);
  });
  return cleaning;
}
