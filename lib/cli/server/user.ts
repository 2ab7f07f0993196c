import { byEmailInput } from "@/lib/server/access/accounts/credentials";
import {
  addPerson,
  changeRole,
  newPersonInput,
  passwordResetInput,
  resetPassword,
  roleChangeInput,
  setDisabled,
} from "@/lib/server/access/accounts/people";
import { listPeople } from "@/lib/server/access/accounts/people-list";
import { COMMAND_LINE } from "@/lib/server/access/principal";
import {
  parseOptions,
  printLine,
  readSecretFromStdin,
  runService,
  usageError,
  withRuntime,
} from "./command";

const USAGE = `keyloft user add EMAIL --role admin|operator|viewer --password-stdin
keyloft user reset EMAIL --password-stdin [--drop-second-factor]
keyloft user role EMAIL --role admin|operator|viewer
keyloft user disable|enable EMAIL
keyloft user list`;

const OPTIONS_BY_VERB = new Map([
  ["add", ["role", "password-stdin"]],
  ["reset", ["password-stdin", "drop-second-factor"]],
  ["role", ["role"]],
  ["disable", []],
  ["enable", []],
  ["list", []],
]);

export async function run([verb = "", ...args]: string[]): Promise<number> {
  const taken = OPTIONS_BY_VERB.get(verb);
  if (!taken) throw usageError(USAGE);
  const { values, positionals } = parseOptions(args, USAGE, verb === "list" ? 0 : 1, {
    role: { type: "string" },
    "password-stdin": { type: "boolean" },
    "drop-second-factor": { type: "boolean" },
  });
  const stray = Object.keys(values).find((option) => !taken.includes(option));
  if (stray) throw usageError(USAGE, `--${stray} does not go with "user ${verb}".`);
  const [email] = positionals;
  const { role } = values;
  if ((verb === "add" || verb === "role") && !role) throw usageError(USAGE, "Give --role.");

  async function password(): Promise<string> {
    if (!values["password-stdin"])
      throw usageError(USAGE, "Give --password-stdin, and pipe the password in.");
    return readSecretFromStdin();
  }

  switch (verb) {
    case "add": {
      const input = { email, role, password: await password() };
      await runService("user.add", newPersonInput, input, addPerson, { create: true });
      printLine(`Added ${email} as ${role}.`);
      break;
    }
    case "reset": {
      const input = {
        email,
        password: await password(),
        dropSecondFactor: values["drop-second-factor"],
      };
      await runService("user.reset", passwordResetInput, input, resetPassword);
      printLine(`Set a new password for ${email} and ended their sign-ins.`);
      break;
    }
    case "role":
      await runService("user.role", roleChangeInput, { email, role }, changeRole);
      printLine(`${email} is now ${role}.`);
      break;
    case "disable":
    case "enable":
      await runService(`user.${verb}`, byEmailInput, { email }, (principal, input) =>
        setDisabled(principal, input, verb === "disable"),
      );
      printLine(`${email} is ${verb}d.`);
      break;
    case "list":
      for (const person of (await withRuntime(() => listPeople(COMMAND_LINE))).people) {
        printLine([person.email, person.role, person.disabled ? "disabled" : "active"].join("\t"));
      }
      break;
  }
  return 0;
}
