export interface LoggedRequest {
  client: string;
  /** `2026-03-02`, in the server's own time zone, as is `hour`. */
  day: string;
  hour: string;
  path: string;
  status: string;
  bytes: number | undefined;
}

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const LINE =
  /^\s*(\S+) \S+ .+? \[(\d\d)\/(\w{3})\/(\d{4}):(\d\d)[^\]]*\] "((?:[^"\\]|\\.)*)" (\d{3}) (\d+|-)(?:\s|$)/;

/** Undefined for a line that is not a request. */
export function parseRequest(line: string): LoggedRequest | undefined {
  const [, client, date, monthName, year, hour, request, status, bytes] = LINE.exec(line) ?? [];
  const month = MONTHS.indexOf(monthName) + 1;
  if (month === 0) return undefined;
  return {
    client,
    day: `${year}-${String(month).padStart(2, '0')}-${date}`,
    hour,
    path: request.split(' ')[1] ?? request,
    status,
    bytes: bytes === '-' ? undefined : Number(bytes),
  };
}
