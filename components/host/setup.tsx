"use client";

import { type ReactNode, useState } from "react";
import { Snippets } from "../authority/snippets";
import { FieldRow, TextField } from "../ui/fields";
import { type HostSetup, hostSnippets } from "./snippets";

/** The fields stay out of the address, so that a link cannot plant a command in what is copied. */
export function HostSetupSnippets(given: Omit<HostSetup, "reload">): ReactNode {
  const [file, setFile] = useState(given.file);
  const [reload, setReload] = useState("");
  const setup = { ...given, file: file.trim() || given.file, reload: reload.trim() };
  return (
    <>
      <FieldRow>
        <TextField
          mono
          name="file"
          label="File on the host"
          hint="The timer takes a relative path from /etc/keyloft."
          value={file}
          onChange={({ target }) => setFile(target.value)}
        />
        <TextField
          mono
          name="reload"
          label="Command to run after a change"
          placeholder="systemctl restart tomcat"
          value={reload}
          onChange={({ target }) => setReload(target.value)}
        />
      </FieldRow>
      <Snippets label="Ways to fetch" snippets={hostSnippets(setup)} />
    </>
  );
}
