import { openStore } from "../../lib/store/open.ts";

/** Adds copies of a world's first worker straight to its store, each with its own changes. Nothing of them exists. */
export function addWorkers(world, changes) {
  using store = openStore(world.env);
  const [{ id: _, launch: _launch, conversation: _conversation, ...model }] = store.workers.where("1 LIMIT 1");
  store.transaction(() => {
    for (const { name, ...rest } of changes) store.workers.insert({ ...model, name, uid: name, key: name, ...rest });
  });
}
