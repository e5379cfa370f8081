// Where the page gets its logs: from the server, again and again, or from the report's own file.
import { useEffect, useState } from 'preact/hooks';
import { applyEvent, type JobState } from '../../observe/job-state.ts';
import type { Application, Excerpt, Listing } from '../../observe/log-format.ts';

/** An application's log, folded. Jobs change in place; the object is new after each excerpt. */
export interface Folded {
  application: Application;
  jobs: Map<number, JobState>;
  warnings: string[];
  problems: string[];
  slots?: number;
  /** The present for a live application, and its last sign of life for any other. */
  now: number;
}

export interface Feed<T> {
  value?: T;
  error?: string;
}

const embedded = [...document.querySelectorAll('script[type="application/gzip"]')];
export const isReport = embedded.length > 0;

function fold(before: Folded | undefined, { application, events, problems }: Excerpt): Folded {
  const live = !isReport && application.status === 'running';
  const folded: Folded = {
    jobs: new Map(),
    warnings: [],
    ...before,
    application,
    problems: [...(before?.problems ?? []), ...problems],
    now: live ? Math.max(Date.now(), application.updatedMs) : application.updatedMs,
  };
  for (const event of events) {
    applyEvent(folded.jobs, event);
    if (event.type === 'warning') folded.warnings.push(event.message);
    if (event.type === 'applicationStart') folded.slots = event.slots;
  }
  return folded;
}

async function ask<T>(path: string): Promise<T> {
  const response = await fetch(path).catch(() => {
    throw new Error('The server does not answer. Start `fulgur ui` again, and this page will go on.');
  });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as T;
}

async function unpack(script: Element): Promise<Excerpt> {
  const bytes = Uint8Array.from(atob(script.textContent), (char) => char.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  return (await new Response(stream).json()) as Excerpt;
}

/** Gives a value, and the time until the next is due, if one is. */
type Step<T> = () => Promise<[value: T, againMs?: number]>;

/** A hidden tab asks for nothing, since on S3 each question costs money. */
function usePolled<T>(begin: () => Step<T>): Feed<T> {
  const [feed, setFeed] = useState<Feed<T>>({});
  useEffect(() => {
    const step = begin();
    let stopped = false;
    let first = true;
    const poll = async () => {
      let againMs: number | undefined = 500;
      try {
        if (first || isReport || !document.hidden) {
          const [value, wait] = await step();
          againMs = wait;
          setFeed({ value });
        }
      } catch (error) {
        againMs = isReport ? undefined : 3000;
        setFeed(({ value }) => ({ value, error: (error as Error).message }));
      }
      first = false;
      if (againMs !== undefined) setTimeout(() => stopped || void poll(), againMs);
    };
    void poll();
    return () => void (stopped = true);
  }, []);
  return feed;
}

export function useListing(): Feed<Listing> {
  return usePolled(() => async () => {
    const listing = await ask<Listing>('api/applications');
    return [listing, listing.folders.some((folder) => folder.startsWith('s3://')) ? 10_000 : 2000];
  });
}

export function useApplication(id: string): Feed<Folded> {
  return usePolled<Folded>(() => {
    let folded: Folded | undefined;
    let next = 0;
    if (isReport) {
      return async () => {
        folded = fold(folded, await unpack(embedded[next++]));
        return [folded, next < embedded.length ? 0 : undefined];
      };
    }
    return async () => {
      const excerpt = await ask<Excerpt>(`api/applications/${id}?from=${next}`);
      folded = fold(folded, excerpt);
      next = excerpt.next;
      const { segments, ended, status } = excerpt.application;
      if (next < segments) return [folded, 0];
      // A driver that seems killed may only be asleep, or busy.
      return [folded, ended ? undefined : status === 'running' ? 1000 : 15_000];
    };
  });
}
