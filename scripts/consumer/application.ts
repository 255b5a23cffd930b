// Prints what a NestJS application has stored, and the spans that it has made.
import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { Transactional, type TransactionManager } from 'flushpoint';
import { FlushpointModule, InjectTransactionManager } from 'flushpoint/nestjs';
import { instrument } from 'flushpoint/opentelemetry';
import { database, Note } from './note.js';

@Injectable()
class Notes {
  constructor(@InjectTransactionManager() readonly manager: TransactionManager) {}

  @Transactional({ manager: 'default' })
  async add(id: number): Promise<void> {
    this.manager.session.persist(Note, { id });
  }
}

@Module({
  imports: [TypeOrmModule.forRoot({ ...database, entities: [Note] }), FlushpointModule.forRoot()],
  providers: [Notes],
})
class Application {}

async function main(): Promise<void> {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  const app = await NestFactory.createApplicationContext(Application, { logger: ['error'] });
  const notes = app.get(Notes);
  instrument(notes.manager);
  await notes.add(7);
  const stored = await notes.manager.dataSource.manager.find(Note);
  await app.close();
  console.log(JSON.stringify({ stored, spans: exporter.getFinishedSpans().map(({ name }) => name) }));
}

void main();
