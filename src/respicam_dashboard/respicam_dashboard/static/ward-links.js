// The links between the ward's overview and its beds.

const ANY_ADDRESS = ["0.0.0.0", "[::]"];
const isLoopback = (host) => /^(localhost|127(\.\d+){3}|\[::1\])$/.test(host);

// A bed's page as this browser can reach it, with the way back; null if it cannot.
export function bedLink(url) {
  if (!URL.canParse(url)) return null;
  const link = new URL(url);
  if (ANY_ADDRESS.includes(link.hostname)) link.hostname = location.hostname;
  else if (isLoopback(link.hostname) && !isLoopback(location.hostname)) return null;
  link.searchParams.set("ward", location.origin + location.pathname);
  return link.href;
}

// The overview from which this bed's page was opened, or null.
export function wardLink() {
  const url = new URLSearchParams(location.search).get("ward");
  return /^https?:\/\//.test(url) ? url : null;
}
