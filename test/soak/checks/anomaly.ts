/** An anomaly, and the requests that it concerns. */
export const about = (change, text, ...others) => ({
  ids: [change, ...others].map(({ id }) => id),
  text: `${change.id ?? change.reason} (${change.command}) ${text}`,
});
export const timesWritten = ({ writes }, [key, value]) =>
  writes.filter((write) => write.key === key && write.value === value).length;
