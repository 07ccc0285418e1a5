/** `#console-assets`: this folder, bundled for the browser by cli/console-assets.ts. A name holds a hash of the text. */

declare const assets: readonly { readonly name: string; readonly type: string; readonly text: string }[];

export default assets;
