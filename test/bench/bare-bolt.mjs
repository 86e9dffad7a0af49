// The least that a Slack app can be: the baseline for acknowledgements and for memory.
// It is JavaScript so that it runs in plain Node, since tsx would add to both measurements.
import { App, LogLevel } from "@slack/bolt";

const [slackApiUrl, token, appToken] = process.argv.slice(2);
const app = new App({ socketMode: true, token, appToken, clientOptions: { slackApiUrl }, logLevel: LogLevel.ERROR });
app.command("/vsp", ({ ack }) => ack());
await app.start();
console.log(JSON.stringify({ msg: "ready" }));
