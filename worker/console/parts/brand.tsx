/** The name and its mark. */

export const Brand = () => (
  <span class="brand">
    <img src={document.querySelector<HTMLLinkElement>("link[rel=icon]")!.href} alt="" width="26" height="26" />
    Reddo
  </span>
);
