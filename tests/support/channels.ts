/**
 * Opens a channel and waits until it hears: on Chromium a new one misses what other threads post.
 */
export async function connectedChannel(name: string): Promise<BroadcastChannel> {
  const channel = new BroadcastChannel(name), echo = new BroadcastChannel(name);
  await new Promise((resolve) => {
    channel.onmessage = resolve;
    echo.postMessage("echo");
  });
  echo.close();
  channel.onmessage = null;
  return channel;
}
