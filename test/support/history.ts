/** The platform's point-in-time recovery, for one object: a journal of its writes, replayed up to a bookmark. */

const TABLES = "SELECT CAST(name AS BLOB) FROM sqlite_master WHERE type = 'table' AND name GLOB '[a-z]*'";

/** `error()` is how far from the time asked for a bookmark lands. */
export function createHistory(now, error = () => 0) {
  /** Each state is the one before it and one more write. A bookmark is an index. */
  const states = [{ time: -Infinity, last: undefined }];
  let wanted;

  return {
    record(...write) {
      states.push({ time: now(), last: { write, before: states.at(-1).last } });
    },
    /** To be called before a new instance of the object touches its storage. `sql` must not be the one recorded. */
    beginSession(sql) {
      if (wanted === undefined) return;
      const writes = [];
      for (let link = states[wanted].last; link; link = link.before) writes.push(link.write);
      for (const [table] of sql.rows(TABLES)) sql.run(`DROP TABLE ${table}`);
      for (const write of writes.reverse()) sql.run(...write);
      states.push({ time: now(), last: states[wanted].last });
      wanted = undefined;
    },
    api: {
      getCurrentBookmark: async () => String(states.length - 1),
      async getBookmarkForTime(time) {
        const landing = time + error();
        return String(states.findLastIndex((state) => state.time <= landing));
      },
      async onNextSessionRestoreBookmark(bookmark) {
        wanted = Number(bookmark);
        return String(states.length - 1);
      },
    },
  };
}
