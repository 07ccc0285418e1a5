/** A queue whose reader waits. */

export function mailbox() {
  const items = [];
  const readers = [];
  let failure;
  return {
    items,
    put: (item) => (readers.length > 0 ? readers.shift().resolve(item) : items.push(item)),
    fail(cause) {
      failure = cause;
      for (const reader of readers.splice(0)) reader.reject(cause);
    },
    next() {
      if (items.length > 0) return Promise.resolve(items.shift());
      return failure ? Promise.reject(failure) : new Promise((resolve, reject) => readers.push({ resolve, reject }));
    },
  };
}
