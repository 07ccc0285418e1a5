/** The latest entries of a feed. A flood of them costs one render every so often, and bounded memory. */

import { useMemo, useState } from "preact/hooks";

const RENDER_MS = 50;

export function useRecent<T>(most: number) {
  const [shown, setShown] = useState<{ entries: (T & { id: number })[]; total: number }>({ entries: [], total: 0 });
  const feed = useMemo(() => {
    let [entries, total, lastId, isDue] = [[...shown.entries], 0, 0, false];
    const show = () => {
      isDue = false;
      setShown({ entries: [...entries], total });
    };
    return {
      add(entry: T) {
        total++;
        if (entries.push({ ...entry, id: ++lastId }) > most) entries.shift();
        if (!isDue) setTimeout(show, RENDER_MS);
        isDue = true;
      },
      clear() {
        [entries, total] = [[], 0];
        show();
      },
    };
  }, []);
  return { ...shown, ...feed };
}
