import type { Channel } from "@/lib/server/alerts/channels/stored-settings";

export const CHANNEL_LABELS: Record<Channel, string> = {
  webhook: "Webhook",
  slack: "Slack",
  email: "Email",
};
