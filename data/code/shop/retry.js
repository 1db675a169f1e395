export async function retry(task, attempts = 3, pause = 200) {
  let failure;
  for (let attempt = 0; attempt < attempts; attempt++) {
    try {
      return await task();
    } catch (error) {
      failure = error;
      await new Promise((done) => setTimeout(done, pause * 2 ** attempt));
    }
  }
  throw failure;
}
