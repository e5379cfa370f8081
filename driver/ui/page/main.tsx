import { render } from 'preact';
import { useEffect, useErrorBoundary, useState } from 'preact/hooks';
import { ApplicationList } from './application-list.tsx';
import { ApplicationView } from './application-view.tsx';
import { isReport } from './feed.ts';
import { Notices } from './widgets.tsx';
import './style.css';

/** `#/<application>/<job>`, each part optional. */
function useRoute(): { applicationId: string; jobId?: number } {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => addEventListener('hashchange', () => setHash(location.hash)), []);
  const [, applicationId = '', job] = /^#\/([\w.-]+)(?:\/(\d+))?$/.exec(hash) ?? [];
  return { applicationId, jobId: job ? Number(job) : undefined };
}

function Page() {
  const { applicationId, jobId } = useRoute();
  const [failure, recover] = useErrorBoundary() as [Error | undefined, () => void];
  useEffect(() => failure && recover(), [applicationId]);
  const [dark, setDark] = useState<boolean>();
  if (dark !== undefined) document.documentElement.style.colorScheme = dark ? 'dark' : 'light';
  const switchTheme = () => setDark(!(dark ?? matchMedia('(prefers-color-scheme: dark)').matches));

  return (
    <>
      <header class="top">
        <a class="brand" href="#">
          <svg viewBox="0 0 16 16" aria-hidden="true">
            <path d="M10 0 2 9h5l-1 7 8-9H9z" />
          </svg>
          Fulgur
        </a>
        {isReport ? <span class="quiet">Report</span> : <a href="#">Applications</a>}
        <button onClick={switchTheme}>Switch theme</button>
      </header>
      <main>
        {failure ? (
          <Notices
            kind="bad"
            messages={[`This event log is damaged, and cannot be shown: ${failure.message}`]}
          />
        ) : isReport || applicationId ? (
          <ApplicationView key={isReport || applicationId} id={applicationId} jobId={jobId} />
        ) : (
          <ApplicationList />
        )}
      </main>
    </>
  );
}

render(<Page />, document.getElementById('page')!);
