/** Runs a command at the router. These are about the service, so they take no locks. */

import { aclReports } from "./acl.ts";
import { info } from "./info.ts";
import { pubsubReports } from "./pubsub.ts";
import type { Report, Reports } from "./report.ts";
import { statisticsReports } from "./statistics.ts";

const REPORTS: Reports = { info, ...pubsubReports, ...aclReports, ...statisticsReports };

export const report: Report = (context, args) => REPORTS[args.command]!(context, args);
