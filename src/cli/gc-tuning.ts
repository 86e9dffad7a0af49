import { setFlagsFromString } from "node:v8";

// Left to itself V8 lets the heap grow to several times what is live. The bot mostly waits, so it can afford to collect
// sooner and keep its memory flat. This is imported first, before the heap has grown.
setFlagsFromString("--semi-space-growth-factor=1");
setFlagsFromString("--heap-growing-percent=20");
