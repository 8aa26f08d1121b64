// Keeps the screen on, since a sleeping device cannot alarm. Browsers allow this only on loopback
// and over HTTPS.

let lock = { released: true };

// Call this often: a hidden tab, or a battery saver, loses the lock.
export async function keepScreenOn() {
  if (!navigator.wakeLock || document.hidden || !lock.released) return;
  lock = { released: false };
  lock = await navigator.wakeLock.request("screen").catch(() => ({ released: true }));
}
