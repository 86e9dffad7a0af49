import type { ServerResponse } from "node:http";
import type { ChosenFile } from "./model.js";

/** The files that people have put into forms. Slack serves each one only to a token that has `files:read`. */
export class PrivateFiles {
  readonly #contents = new Map<string, Buffer>();

  /** Keeps the file, and gives the file object that a form's payload carries. */
  add(origin: string, id: string, user: string, { name, base64 }: ChosenFile): object {
    const content = Buffer.from(base64, "base64");
    this.#contents.set(id, content);
    const url = `${origin}/files-pri/${id}`;
    return {
      id,
      name,
      title: name,
      user,
      size: content.length,
      url_private: `${url}/${encodeURIComponent(name)}`,
      url_private_download: `${url}/download/${encodeURIComponent(name)}`,
    };
  }

  /** Anyone who may not read the file is sent to the sign-in page. */
  serve(id: string, mayRead: boolean, response: ServerResponse): void {
    const content = this.#contents.get(id);
    if (!mayRead) response.writeHead(302, { location: `/?redir=%2Ffiles-pri%2F${id}` }).end();
    else if (!content) response.writeHead(404).end();
    else response.writeHead(200, { "content-type": "application/force-download" }).end(content);
  }
}
