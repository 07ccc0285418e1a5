/** What `GET /admin/restore` says of a database's latest restore. Times are in ISO 8601. */

export type RestoreReport =
  | { readonly state: "none" }
  | { readonly state: "running"; readonly at: string; readonly stage: string; readonly error?: string | undefined }
  | { readonly state: "refused"; readonly at: string; readonly reason: string }
  /** `at` may be some seconds before the time that was asked for. */
  | { readonly state: "restored"; readonly at: string; readonly torn: boolean };
