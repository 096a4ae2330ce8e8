/** RFC 6266: a name in plain ASCII for every client, and the real one for those that read it. */
export function contentDisposition(filename: string | undefined): string {
  if (!filename) return 'attachment';
  // No folders, no half of a surrogate pair, and no marks that would disguise the extension.
  const name = filename.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}/\\]/gu, '_');
  const ascii = name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]|["%]/gu, '_');
  const plain = `attachment; filename="${ascii}"`;
  if (ascii === name) return plain;
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `${plain}; filename*=UTF-8''${encoded}`;
}
